"""Binary files, and arrays in memory."""
