format: 1
name: sample
instances: [../format-1/instance.yaml]
objectives:
  - {name: blend, formula: "cost + w*time", w: 5}
  - {name: tour, formula: distance, maximise: true}
constraints: ["transfers <= 6"]
compromise: {method: topsis, weights: [2, 1]}
sweep: {blend.w: [5, 50], modes.rail.cost.scale: [1.5]}
start: ../format-1/plan.json
log_generations: true
trials: 2
budget: {evaluations: 12}
reference_seconds: 0
algorithms: [{algorithm: moead, population: 6}]
