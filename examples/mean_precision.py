"""I want the mean as a parameter. Do its four estimators agree?"""

import matplotlib.pyplot as plt

from bsstats import bs_mean, datasets, inference

spending = datasets.load_food()
results = [inference.fit(bs_mean, spending, method=m) for m in ("mle", "mm", "modified-moments", "gmm")]
figure, panels = plt.subplots(
    1, 2, figsize=(9, 3), sharey=True, gridspec_kw={"wspace": 0.08}, layout="constrained"
)

for result in results:
    print(f"{result.method:17} mean {result.params['scale']:.3f}, precision {result.params['delta']:.3f}")
    for ax, name in zip(panels, ("scale", "delta")):
        ax.hlines(result.method, *result.confidence_interval(name, method="wald"), color="#0072B2")
        ax.plot(result.params[name], result.method, "o", color="#222222")
print(f"Hansen's J test: p = {inference.j_test(results[-1]).pvalue:.3f}")

panels[0].set(xlabel="Mean spending on food, with its 95% Wald interval", ylabel="Method")
panels[1].set(xlabel="Precision, with its 95% Wald interval")
figure.savefig("mean_precision.png")
