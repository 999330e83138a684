"""Results for people: terminal, HTML, tables and plots."""
