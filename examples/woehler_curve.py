"""Here is the lab's file. What is the R90C90 strength, and how much can our service loads grow?"""

import io

import matplotlib.pyplot as plt

from bsstats import Sample, bs, plotting, read_table, regression

# Simulated data. For a file on disk, give read_table its name.
saved = """\
Amplitude (MPa);Cycles;Result
480;101900;broken
480;67900;broken
480;61400;broken
420;76000;broken
420;122200;broken
420;119400;broken
360;327500;broken
360;277800;broken
360;331400;broken
325;546100;broken
325;419900;broken
325;899700;broken
325;898300;broken
305;10000000;run-out
305;1137800;broken
305;892000;broken
305;839000;broken
290;841700;broken
290;10000000;run-out
290;1043400;broken
290;996700;broken
275;10000000;run-out
275;10000000;run-out
275;10000000;run-out
"""
tests = read_table(io.StringIO(saved))
specimens = Sample(tests["Cycles"], failed=tests["Result"])
curve = regression.fit_strength_curve(bs, specimens, tests["Amplitude (MPa)"], curve="knee")
print("Knee: {knee_stress:.0f} MPa at {knee_life:,.0f} cycles, with k1 = {k1:.1f}".format(**curve.params))
print(f"R90C90 strength at 2 million cycles: {curve.strength_limit(2e6, 0.90, 0.90):.0f} MPa")

# An invented spectrum, of which the part must outlast 20 million cycles.
service = regression.Load.spectrum([9000, 900, 90, 10], {"stress": [140, 200, 260, 320]})
factor = curve.with_miner_rule("haibach", damage_sum=0.5).safety_factor(2e7, 0.90, 0.90, X=service)
print(f"R90C90 factor on the spectrum, by Haibach's rule with a damage sum of 0.5: {factor:.2f}")

ax = plotting.sn_curve(curve, confidence_level=0.90, life=2e6)
ax.set(xlabel="Cycles", ylabel="Stress amplitude (MPa)", title="The knee, and the R90C90 strength")
plt.savefig("woehler_curve.png")
