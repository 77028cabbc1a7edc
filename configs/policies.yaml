# The optimal plan under each carbon policy, at the paper's price and at a high one.
name: policies
instances: [east-china]
trials: 5
algorithms: [exact, caga]
sweep:
  carbon.policy: [none, tax, trade, offset, cap]
  carbon.price: [0.03, 5]
  carbon.quota: [7000]
