"""Monte Carlo against SM.1271's closed forms, its intervals' coverage, and single against double precision."""

import numpy as np

from guardband.studies.probabilistic.cell_overlap import base_to_mobile_probability, mobile_to_base_probability
from tests.support.monte_carlo import fixed_link_among, land_mobile, precision_errors_db, sectored_network
from tests.support.studies import result_of

MODES = ("base_to_mobile", "mobile_to_base")
TRIALS = 4_000_000
SEEDS = 1000
SEARCH_SEEDS = 100


def closed_form(mode, separation_km, protection_db):
    k = 10 ** (protection_db / 40)
    if mode == "base_to_mobile":
        return base_to_mobile_probability(separation_km, k, 32).item()
    return mobile_to_base_probability(separation_km, k, 32, 32).item()


def main():
    errors = []
    for seed, (mode, separation_km, protection_db) in enumerate(
        (mode, separation, protection)
        for mode in MODES
        for separation in (20, 40, 60)
        for protection in (-6, 0, 9.5, 18)
    ):
        truth = closed_form(mode, separation_km, protection_db)
        document = land_mobile(mode, separation_km, protection_db) | {"trials": TRIALS, "seed": seed}
        error = abs(result_of("monte-carlo", document)["probability"] - truth)
        errors.append((error, error / max(truth * (1 - truth) / TRIALS, TRIALS**-2) ** 0.5))
    largest, in_errors = np.max(errors, axis=0)
    print(f"SM.1271, {len(errors)} cases of {TRIALS:,} trials each:")
    print(f"  largest error {largest:.2g}; largest in standard errors {in_errors:.1f}")

    truth, cells = closed_form("base_to_mobile", 68, 9.5), land_mobile("base_to_mobile", 68) | {"worst_trial_count": 0}
    for label, length in (("10,000 trials", {"trials": 10_000}), ("a target of ±0.002", {"target_half_width": 0.002})):
        runs = (result_of("monte-carlo", cells | length | {"seed": seed}) for seed in range(SEEDS))
        covered = sum(low <= truth <= high for low, high in (run["confidence_interval"] for run in runs))
        print(f"Intervals that hold the truth, with {label}: {covered} of {SEEDS}")
    search = land_mobile("base_to_mobile", 0) | {
        "trials": 30_000,
        "acceptable_probability": 0.05,
        "max_separation_km": 300,
    }
    runs = (result_of("monte-carlo-separation", search | {"seed": seed}) for seed in range(SEARCH_SEEDS))
    covered = sum(low <= 73.363 <= high for low, high in (run["confidence_interval_km"] for run in runs))
    print(f"Intervals that hold the true separation: {covered} of {SEARCH_SEEDS}")

    for label, document, blocks in (("dish", fixed_link_among(), 60), ("sectors", sectored_network(), 30)):
        by_trial, by_percentile = precision_errors_db(document, blocks)
        print(
            f"Single against double precision, {label}, {len(by_trial):,} trials: percentiles within "
            f"{by_percentile.max():.2g} dB; {np.count_nonzero(by_trial > 0.01)} trials over 0.01 dB, at most "
            f"{by_trial.max():.2g} dB"
        )


if __name__ == "__main__":
    main()
