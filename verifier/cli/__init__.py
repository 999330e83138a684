"""The ldpc-verify command: one thin module per subcommand."""
