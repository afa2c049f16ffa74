"""One specimen broke very early. How much does it matter, and which model resists it?"""

import matplotlib.pyplot as plt

from bsstats import bs, bs_contaminated, bs_slash, bs_t, datasets, inference, plotting

lives = datasets.load_psi31()
ranking = inference.compare(lives, [bs, bs_t, bs_slash, bs_contaminated])
print(ranking, end="\n\n")

plain, robust = ranking.results["bs"], inference.fit(bs_t, lives, fixed={"df": 8}, method="em")
for result in (plain, robust):
    change = inference.relative_change(result, drop=lives.argmin())
    print(f"Without the shortest life, the scale of {result.name} moves by {change['scale']:.2f}%")

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.7), layout="constrained")
plotting.influence(plain, left).set_title("bs")
plotting.influence(robust, middle).set(title="bs_t with df = 8", ylim=left.get_ylim())
right.plot(lives, robust.em_weights(), "o", color="#0072B2", markersize=4)
right.set(xlabel="Thousands of cycles", ylabel="EM weight", title="Outliers count for less")
figure.savefig("outliers.png")
