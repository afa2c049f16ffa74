"""I ran a staircase test. What stress do 90% of the parts survive, with 90% confidence? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from bsstats import Sample, inference, plotting

# Each specimen runs once. The next runs 10 MPa lower if it failed, and 10 MPa higher if it ran out.
strengths = np.random.default_rng(4).normal(300, 12, 30)
levels = [320]
for strength in strengths[:-1]:
    levels.append(levels[-1] + (-10 if strength <= levels[-1] else 10))
stress = np.array(levels)
failed = strengths <= stress

result = inference.fit(stats.norm, Sample.from_trials(stress, failed))
median = result.quantile_interval(0.5, 0.90)
design = result.tolerance_limit(0.90, 0.90)
print(f"Median fatigue strength: {median.estimate:.0f} MPa (90%: {median.low:.0f} to {median.high:.0f})")
print(f"Standard deviation: {result.params['scale']:.1f} MPa")
print(f"R90C90 strength: {design:.0f} MPa")

figure, (steps, curve) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
specimen = np.arange(1, len(stress) + 1)
steps.plot(specimen, stress, color="0.8")
steps.plot(specimen[failed], stress[failed], "kx", label="Failed")
steps.plot(specimen[~failed], stress[~failed], "ko", markerfacecolor="white", label="Ran out")
steps.axhline(design, color="#D55E00", linestyle="--", label="R90C90 strength")
steps.set(xlabel="Specimen", ylabel="Stress (MPa)", title="A simulated staircase of 30 specimens")
steps.legend(loc=(0.03, 0.09), fontsize="small")
# Each edge of an 80% band is a one-sided 90% bound.
plotting.cdf(result, curve, confidence_level=0.80)
curve.plot(design, 0.10, "D", color="#D55E00", label="R90C90 strength")
curve.legend(fontsize="small")
curve.set(xlabel="Stress (MPa)", title="R90C90 is where the band reaches 10%")
plt.savefig("staircase.png")
