"""I raised the voltage in steps until each part failed. What is the life at 15 V? (Invented data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, plotting, regression

fast, slow = (regression.Load([hold, hold, hold, np.inf], {"volts": [20, 25, 30, 35]}) for hold in (20, 200))
hours = np.array([95, 112, 124, 131, 146, 158, 177, 205, 330, 395, 430, 455, 480, 510, 560, 612])
result = regression.from_formula(bs, "hours ~ log(volts)", {"hours": hours}, load=[fast] * 8 + [slow] * 8)

slope = result.confidence_interval("log(volts)")
print(f"Life goes as volts to the power {slope.estimate:.1f}, from {slope.low:.1f} to {slope.high:.1f}")
life = result.quantile_interval(0.10, alternative="greater", X={"volts": 15})
print(f"B10 life at 15 V: {life.estimate[0]:,.0f} hours, and with 95% confidence at least {life.low[0]:,.0f}")

figure, (ax, service) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
t = np.linspace(0, 700, 351)
for load, failures, hold in ((fast, hours[:8], 20), (slow, hours[8:], 200)):
    (line,) = ax.plot(t, result.predict(load).cdf(t), label=f"Steps of {hold} hours")
    ax.plot(failures, (np.arange(8) + 0.5) / 8, "o", color=line.get_color())
ax.set(xlabel="Hours on test", ylabel="Share failed", title="One model fits both programmes")
ax.legend(loc="lower right", fontsize="small")
plotting.survival(result, service, X={"volts": 15}, confidence_level=0.90, label="At a constant 15 V")
service.plot(life.low, 0.90, "k*", markersize=12, label=f"90% outlast {life.low[0]:,.0f} hours")
service.set(xlabel="Hours in service", title="The star is the B-basis life at 15 V")
service.legend(loc="upper right", fontsize="small")
plt.savefig("step_stress.png")
