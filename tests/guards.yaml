# For guards.py. By file: the sound text, a broken text, and the tests that must notice.
mmproblem/exact/incumbent.py:
  - ["float(overloads(net, loads_of(net, routes)).sum())", "0.0", fits_only_within]
  - ["max(excess, 0.0)", "0.0", what_one_solve_bans]
  - ["magnitude_of(objective, totals, self.source.smallest)", "1e15", goes_by_the_plan]
  - ["return self.bound >= self.cutoff", "return True", given_up]
mmproblem/exact/solver.py:
  - ["self.source.restrict(())", "pass", what_one_solve_bans]
  - ["source.restrict(goal.limits) if goal.limits else None", "None", delays_no_proof]
  - ["least.bound > 2 * TOLERANCES.mip *", "least.bound > -2 * TOLERANCES.mip *", met_exactly]
mmproblem/exact/formulation/goal.py:
  - ["totals @ weights - errors, constants - TOLERANCES.rounding * np.abs(constants)", "totals @ weights, constants", another_order]
  - ["shares / max(shares.sum(), 1.0)", "shares", mean_of_them]
  - [" * with_objective + limits", " + limits", mean_of_them]
  - ["_MOST_UNSEEN * known or np.inf", "np.inf", delays_no_proof]
  - ["-float(constant + (least * counts).sum())", "-float(constant + 2 * (least * counts).sum())", another_order]
mmproblem/exact/formulation/decisions.py:
  - ["self.reserved[:, 0] == task, 1]] = False", "self.reserved[:, 0] == task, 1]] |= False", reserved_room]
  - ["((self.reserved, False), (self.banned, True))", "((self.banned, True),)", reserved_room]
  - ["self.banned[:, 0] == task, 1]] = True", "self.banned[:, 0] >= 0, 1]] = True", reserved_room]
mmproblem/exact/formulation/rows.py:
  - ["np.where(costs < earned, most, least)", "least", earns_more]
  - ["spare[runs] / np.maximum(np.bincount(runs)[runs], 1)", "spare[runs]", counted_once]
  - ["weights[row, reserved[pair, 0]] = 0.0", "pass", reserved_room]
  - ["is_match = terms.row[at] != matched_row", "is_match = True", under_joint_prices]
mmproblem/exact/formulation/joint_terms.py:
  - ["stakes[bit, 0] += min(rebate, without)", "pass", lacks_a_resource]
  - ["stakes[bit, 1] += with_it - rebate", "pass", under_joint_prices]
  - ["toll * (at == tolled)", "0.0", lacks_a_resource]
mmproblem/exact/pricing/source.py:
  - ["cutoff - self.bound", "0.0", more_than_the_gap]
  - ["exact = (self.floors * self.counts).sum()", "exact = (self.floors * self.counts**2).sum()", least_cost_is_proven]
  - ["exact - TOLERANCES.rounding * self.magnitude", "exact", huge_duals]
mmproblem/exact/pricing/bans.py:
  - ["credit = -gains.sum()", "credit = 0.0", make_up_for_it]
mmproblem/exact/pricing/searched_routes.py:
  - ["to_beat if is_exact else -np.inf", "to_beat", only_exact_pricing]
  - ["is_fixed, np.inf, -np.inf)", "is_fixed, np.inf, np.inf)", only_exact_pricing]
  - ["if bound < query.cutoff:", "if False:", cut_short_says]
  - ["return choices, 0.0", "return choices, reach", cut_short_says]
  - ["if priced.duals is not self._bounds_for:", "if False:", distances_of_other]
  - ['work.slots["task"] = work.slots["timed_task"] = -1', "pass", with_less_room]
mmproblem/exact/pricing/listed_routes.py:
  - ["options.totals @ preferences.further.T]", "values]", worst_scenario]
  - ["contested |= net.charges[\"run\"] != UNLIMITED", "pass", dearer_route_is_kept]
  - ["if found[0] == 0 and not charges_gain:", "if found[0] == 0:", dearest_plan]
  - ["np.minimum(values, to_beat)", "values", without_a_better_route]
  - ["if len(order) > most else margin", "if False else margin", cut_short_says]
  - ["overloads(net, loads_from(net, tasks, resources, lots)) > 0", "no_loads(net) > 0", not_dominated]
  - ["ceilings = -lenient[0][1] - others", "ceilings = -lenient[0][1] + 0 * others", make_up_for_it]
mmproblem/exact/master/restricted_master.py:
  - ["if np.isfinite(point.duals).all() and np.isfinite(point.values).all():", "if True:", overflow]
  - ["self._settings.rescaling_ratio * scaled.unit < unit < np.inf", "False", cannot_be_avoided]
mmproblem/exact/cuts/fenchel.py:
  - ["weights[at] / heaviest if counts", "weights[at] if counts", no_cut_is_made]
mmproblem/exact/cuts/packing.py:
  - ["return np.inf, 0", "return heaviest, 0", takes_too_long]
mmproblem/exact/cuts/single_capacity.py:
  - ["spare = 1.0 - scratch.stairs[side, 1, stair]", "spare = 1.0", most_violated]
mmproblem/exact/cuts/joint_capacities.py:
  - ["if spare < weights[at] - 1e-9:", "if False:", joint_cuts_hold]
  - ["is_used.sum(axis=1) <= WIDTH", "is_used.any(axis=1)", too_many_resources]
  - ["return 1.0 - heaviest_set(", "return 1.1 - heaviest_set(", joint_cuts_hold]
mmproblem/exact/integer/highs.py:
  - ["(*arguments)) != _CALL.kOk:", "(*arguments)) is None:", highs_refuses]
  - ["if not (has_ended or (ran != _CALL.kError and status in _CUT_SHORT)):", "if False:", of_no_meaning]
  - ["if not (np.abs(numbers) < _LARGEST_NUMBER).all():", "if False:", refuse_or_change]
mmproblem/exact/integer/route_mip.py:
  - ["forms[:, -1] + (lowered * table.counts).sum(axis=1)", "forms[:, -1]", stays_in_the_mips]
  - ["np.minimum(costs - moved[:, table.by_column], 2 * most * unit)", "(costs - moved[:, table.by_column])", were_lowered]
mmproblem/exact/integer/backtracking.py:
  - ["                best[index] = chosen[index]\n    return False", "                best[index] = chosen[index]\n    return True", finds_and_proves]
  - ["elif least > 0:", "elif least > -1e-6:", another_order]
mmproblem/exact/tree/route_enumeration.py:
  - ["best.value if reach >= gap else priced.bound + reach", "best.value", were_not_listed]
  - ["(routes is None or incumbent.offer(routes)) and finished", "(routes is None or incumbent.offer(routes))", finds_and_proves]
  - ["(routes is None or incumbent.offer(routes)) and finished", "(routes is None or incumbent.offer(routes) or 1) and finished", just_over_a_limit]
  - ["is_optimal and is_near and is_sharp", "is_optimal and is_sharp", were_lowered]
  - ["is_optimal and is_near and is_sharp", "is_optimal and is_near", far_dearer_plan]
  - ["is_optimal and is_near and is_sharp", "is_near and is_sharp", less_its_tolerance]
  - ["else bound - error", "else bound", less_its_tolerance]
  - ["if bound > known + error:", "if False:", against_a_known_plan]
  - ["routes is not None and not incumbent.offer(routes)", "routes is not None and incumbent.offer(routes) is None", fits_only_within]
mmproblem/exact/tree/tree.py:
  - ["min([self._given_up, *", "min([np.inf, *", given_up]
  - ["if self._root.bound >= self._best.cutoff:", "if True:", enumerating_the_root]
  - ["priced.bound > TOLERANCES.farkas * priced.magnitude", "priced.bound > -TOLERANCES.farkas * priced.magnitude", exactly_full]
  - ["if own.bound < self._best.cutoff:", "if own.bound < 0.99 * self._best.cutoff:", with_branching_forced_on]
mmproblem/exact/tangents.py:
  - [" and not (limits and value_of(limits, totals) > 0)", "", bound_on_a_risk]
mmproblem/exact/regret.py:
  - ["all(own.settled for own in found)", "True", unproven_optimum]
mmproblem/exact/price_ranges.py:
  - ["checked.get(low, False) and checked.get(high, False)", "True", unproven_optimum]
experiments/algorithms/exact.py:
  - ["if not scorer.baseline.proven and status in", "if False and status in", unproven_optimum]
mmproblem/search/bounds.py:
  - ["if error > _HARMLESS * most:", "if False:", cost_of_lateness]
  - [' - work.slots[slot]["credit"]', "", is_the_cheapest_or]
mmproblem/search/labels.py:
  - ["if stop[\"max_wait\"] < np.inf:", "if False:", waiting_is_limited]
  - ["(rates_differ and len(net.departures) > 0)", "False", widens_its_lead]
  - ['risk = one["risk"] + patience * lead', 'risk = patience * lead', arrives_too_early]
  - ['risk = one["risk"] + patience * lead', 'risk = one["risk"]', later_and_dearer]
  - ['no_worse &= one["visited"] & ~other["visited"] == 0', "pass", used_up_a_node]
  - ["cutoff if is_sooner_safe or not relaxed else -np.inf", "cutoff", later_and_dearer]
  - ["last, cutoff = -1, floor", "last = -1", is_the_cheapest_or]
mmproblem/search/depth_first.py:
  - ['cutoff = min(cutoff, stack[at]["floor"])', "pass", cut_short_says]
mmproblem/search/timed_bounds.py:
  - ["min(finish(work, task, soonest), finish(work, task, punctual))", "finish(work, task, soonest)", table_of_bounds]
  - ["if len(net.congestion):", "if False:", table_of_bounds]
  - ["if leaves_last - leaves < 1e-3 * CLOCK_TOLERANCE:", "if True:", table_of_bounds]
mmproblem/exact/formulation/charges.py:
  - ["whole - rest * np.ceil(whole)", "whole - 1.5 * rest * np.ceil(whole)", arc_flow_mip]
  - ["(runs != UNLIMITED) / lots", "(runs != UNLIMITED) * 1.0", least_cost_is_proven]
  - ["units_in_reach(net, columns) + spare", "units_in_reach(net, columns) + 1", dearest_plan]
mmproblem/exact/tree/branching.py:
  - ["resource, fewer + 1)", "resource, fewer + 2)", arc_flow_mip]
  - [" & (net.tasks[\"count\"][shares.task] == 1)", "", never_banned]
mmproblem/exact/pricing/route_listing.py:
  - ["if bound < np.inf or (room := room - len(routes)) < 0:", "if False:", too_many_routes]
mmproblem/exact/pricing/route_scorer.py:
  - ["lot == first or np.array_equal(tables[lot], tables[first])", "True", tell_equal_lots_apart]
  - ["len(self.layout.functions) :] <= 0)", "len(self.layout.functions) :] < np.inf)", no_route_meets]
  - ["if SHARED_COST in plans.asked_for:", "if False:", shared_among_tasks]
mmproblem/exact/pricing/route_search.py:
  - ["best, floor = _keep_best(found, query.cutoff, route), found.bound\n        most", "best = floor = _keep_best(found, query.cutoff, route)\n        most", bounded_functions]
  - ["= layout.least_of_functions(weights)", "= 0.0", bounded_functions]
  - ["found._replace(bound=query.cutoff) if is_whole else found", "found._replace(bound=query.cutoff)", cannot_reach]
mmproblem/search/scenario_clocks.py:
  - ["if chance and (closed or overstay(net, link, wait)):", "if False:", caught_in_every]
  - ["if in_time < net.confidence - CHANCE_TOLERANCE:", "if False:", with_the_confidence]
  - ["if in_time < net.confidence - CHANCE_TOLERANCE:", "if in_time < 1 - CHANCE_TOLERANCE:", likeliest_scenario]
  - ["np.min([net.stretch @ shares for shares in means], axis=0)", "1.0", scenario_that_counts]
mmproblem/objectives/functions.py:
  - ["if abs(best - bound) >", "if False and abs(best - bound) >", declared_bound]
  - ["and (factor < 0) == self.maximise", "", on_its_own_side]
mmproblem/exact/front/zones.py:
  - ["and bool(self._is_proven.all())", "", complete_only_if]
  - ["not len(self.corners) and ", "", complete_only_if]
  - ["return all(_covers(self._empty[self._is_proven], corner) for corner in better)", "return True", zones_beside_it]
mmproblem/exact/front/route_pool.py:
  - ["incumbent.raise_bound(self.reach - others)", "incumbent.raise_bound(np.inf)", beyond_its_reach]
mmproblem/exact/front/tracing.py:
  - ["np.where(sizes > 0, np.minimum(sizes, self._spans), self._spans)", "self._spans", beside_a_banned_link]
