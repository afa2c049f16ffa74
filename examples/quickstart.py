"""What life will 90% of parts reach, and how sure is that?"""

from bsstats import bs, datasets, inference, plotting

lives = datasets.load_psi31()  # aluminium coupons, in thousands of cycles

alpha, loc, scale = bs.fit(lives, floc=0)
print(f"alpha {alpha:.7f}, scale {scale:.5f}")
print(f"B10 life {bs.ppf(0.10, alpha, loc, scale):.2f} thousand cycles")

result = inference.fit(bs, lives)
print(f"With 95% confidence, 90% of parts outlast {result.tolerance_limit(0.90):.2f} thousand cycles")

# Each edge of a 90% band is a one-sided 95% bound, so the B-basis value lies on it.
ax = plotting.probability(result, confidence_level=0.90, tolerance_limit=(0.90, 0.95))
ax.set(xlabel="Thousands of cycles", title="101 aluminium coupons")
ax.figure.savefig("quickstart.png")
print("Saved quickstart.png")
