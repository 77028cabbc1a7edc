"""What the subcommands share: reading their arguments, and showing their results."""
