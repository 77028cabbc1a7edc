"""The lower bound: the linear relaxation over routes, tightened by cuts.

Start at `relaxation`, which solves it by `first_order` steps and asks `separation` and
`joint_separation` for cuts. Both find them by `covering`.
"""
