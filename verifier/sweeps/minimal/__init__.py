"""What the local and the cluster form share: both start from minimal patterns."""
