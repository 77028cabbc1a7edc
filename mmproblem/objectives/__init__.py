"""What can be minimised, and what can be required.

`built_in` has the objectives that the solvers can follow, as linear forms. `functions` has the
decorators for users' own. Start at `built_in`; `mmproblem.scorer` binds them to an instance.
"""
