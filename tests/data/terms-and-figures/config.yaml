name: terms-and-figures
instances: [instance.yaml]
plugins: [delay.py]
objectives: [{name: blend, formula: cost + w*delay, w: 1}]
algorithms: [exact]
trials: 1
sweep: {blend.w: [0.1, 5]}
figures:
  labels: {blend.w: 延误权重, rail: 铁路}
  width: 3.3
  font_size: 9
  scales: {blend.w: log}
