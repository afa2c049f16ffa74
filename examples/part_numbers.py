"""Which of my 300 part numbers have the shortest life that I can count on? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import Sample, bs, inference, plotting

rng = np.random.default_rng(0)
part = rng.integers(300, size=12_000)  # one row a unit on test
lives = bs.rvs(0.35, scale=rng.lognormal(np.log(900), 0.25, 300)[part], random_state=rng)
data = Sample(np.minimum(lives, 2000), failed=lives <= 2000)

groups = inference.fit_groups(bs, data, by=[f"PN-{number:03}" for number in part])
table = groups.table()
for row in np.argsort(table.B10_lower)[:3]:
    print(f"{table.label[row]}: B10 is {table.B10[row]:.0f} hours, and at least {table.B10_lower[row]:.0f}")

plotting.ranking(groups, weakest=20).set(xlabel="B10 life in hours (simulated data)")
plt.savefig("part_numbers.png")
