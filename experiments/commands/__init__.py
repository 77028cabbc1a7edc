"""The `mmproblem` command.

Start at `cli`. `plan_commands` and `study_commands` have a function per subcommand, and `options`
has what they share. Each function imports what it needs, so that `--help` is quick. `arguments`
reads what they are given, and `display` shows what they found.
"""
