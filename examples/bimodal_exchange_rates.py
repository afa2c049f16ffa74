"""My data have two modes. Can one distribution fit them?"""

import matplotlib.pyplot as plt

from bsstats import bs, datasets, gbs2, inference, plotting

rates = datasets.load_euro_sterling()
plain = inference.fit(bs, rates)  # It has one mode, so this warns of a misfit.
result = inference.fit(gbs2, rates)
print(result.summary())
print(f"\nAgainst bs: p = {inference.likelihood_ratio_test(plain, result).pvalue:.1g}")
print(f"\n{inference.check(result)}")

ax = plotting.density(result)
ax.set_xlabel("Euros to the pound")
plt.savefig("bimodal_exchange_rates.png")
