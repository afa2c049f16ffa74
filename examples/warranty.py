"""How many more units will come back under a 12-month warranty? (Simulated data.)"""

import matplotlib.pyplot as plt
from scipy import stats

from bsstats import Sample, bs, inference, plotting

shipped = [1200, 1350, 1100, 1500, 1450, 1600, 1400, 1550]
returns = [  # one row a lot, one column a month; drawn from weibull_min(1.6, scale=60)
    [3, 3, 4, 7, 13, 5, 6, 4],
    [0, 1, 4, 8, 9, 9, 7, 13],
    [0, 0, 1, 2, 2, 6, 7, 8],
    [0, 0, 0, 6, 4, 2, 5, 9],
    [0, 0, 0, 0, 1, 9, 7, 2],
    [0, 0, 0, 0, 0, 1, 0, 3],
    [0, 0, 0, 0, 0, 0, 1, 4],
    [0, 0, 0, 0, 0, 0, 0, 2],
]
data = Sample.from_returns(shipped, returns)

ranking = inference.compare(data, [bs, stats.weibull_min, stats.lognorm])
print(ranking)

planned = {0: 1600, 1: 1600, 2: 1700}  # months from now: units
count = ranking.best.forecast(15, warranty=12, shipments=planned)
print(f"Expected {count.estimate:.0f} more returns, from {count.low} to {count.high}")

_, (total, monthly) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
plotting.forecast(ranking.best, 15, total, warranty=12, shipments=planned, label="With three more lots")
plotting.forecast(ranking.best, 15, total, warranty=12, label="Lots already shipped")
total.set(xlabel="Months from now", title="Returns under a 12-month warranty (simulated)")
plotting.forecast(ranking.best, range(1, 16), monthly, since=range(15), warranty=12, shipments=planned)
monthly.set(xlabel="Months from now", title="Month by month, with three more lots")
plt.savefig("warranty.png")
