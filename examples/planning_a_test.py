"""I must show 90% reliability at 100,000 cycles. Which test is cheapest, and will my design pass it?"""

import matplotlib.pyplot as plt

from bsstats import bs, datasets, inference, planning, plotting

pilot = inference.fit(bs, datasets.load_psi31())  # thousands of cycles; only its alpha is used
new_design = bs(pilot.params["alpha"], scale=145)
print(f"The new design's reliability is thought to be {new_design.sf(100):.1%}")

figure, ax = plt.subplots(layout="constrained")
for choices in ({"duration": 100}, {"units": 6}, {"units": 12, "failures": 2}):
    plan = planning.demonstration(pilot, 100, reliability=0.90, confidence_level=0.90, **choices)
    print(f"\n{plan}\nThe new design passes with a chance of {plan.pass_probability(new_design):.0%}.")
    plotting.pass_probability(plan, ax)

ax.set(xlabel="True reliability at 100 thousand cycles", title="Three tests that show the same goal")
figure.savefig("planning_a_test.png")
