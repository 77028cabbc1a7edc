"""The `mmproblem` command.

Start at `cli`, which has a function per subcommand. `arguments` reads what they are given, and
`display` shows what they found.
"""
