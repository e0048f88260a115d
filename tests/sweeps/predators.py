"""White (2008) over Table 1, against the paper's recursion in 40-digit decimal arithmetic."""

from dataclasses import asdict, replace
from decimal import Decimal, localcontext
from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_allclose

from supplyside import predators

SHARE = 2500


def draw_supply(rng):
    demes = rng.choice([1, 2, 2, 3, 10])
    supply = [
        rng.random(demes),
        np.ones(demes),
        10 ** rng.uniform(-15, 0, demes),
        rng.random(demes) * (rng.random(demes) < 0.5),
    ][rng.integers(4)]
    if not supply.any():
        supply[0] = 1
    return supply * 10 ** rng.uniform(-9, 9)


def draw_set(rng, shares):
    """Return a draw from Table 1, one of its corners, or a set beside a persistence threshold."""
    (one,) = predators.draw_parameters(1, seed=int(rng.integers(2**32)))
    family = rng.integers(4)
    if family == 1:
        one = replace(one, **{k: rng.choice(v) for k, v in predators.parameter_ranges().items()})
    elif family > 1:
        reaching = 1 if family == 2 else max(1 - rng.choice(shares), 1e-6)
        alpha = (1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-9, -1)) / reaching
        one = replace(one, fecundity=one.fecundity * alpha / one.alpha)
    return replace(one, mean_predators=one.mean_predators * 10 ** rng.uniform(-1, 1))


def decimals(values):
    return np.array([Decimal(float(value)) for value in values])


class Published:
    """The metapopulation in the paper's own terms, with no use of alpha or of habitat."""

    def __init__(self, supply, coupling, one):
        self.p = p = SimpleNamespace(**{k: Decimal(v) for k, v in asdict(one).items()})
        self.shares = decimals(supply) / decimals(supply).sum()
        pi = Decimal(coupling)
        self.predators = (pi * len(supply) * self.shares + (1 - pi)) * p.mean_predators
        self.experiments = [decimals(row) for row in 1 - np.eye(len(supply) + 1, len(supply), k=-1)]

    def settlers(self, total):
        return self.shares * (self.p.larval_survival * self.p.fecundity * total)

    def recruits(self, total, pulse):
        uncrowded = pulse * self.settlers(total) * self.p.settler_survival
        return uncrowded / (1 + uncrowded * self.predators * self.p.crowding_per_predator)

    def run(self, density, pulses):
        for pulse in pulses:
            density = density * self.p.adult_survival + self.recruits(density.sum(), pulse)
        return density

    def equilibrium(self, present):
        """Bisect on the logarithm of the total, for recruits that balance deaths."""
        low, high, deaths = Decimal("1e-30"), Decimal("1e30"), 1 - self.p.adult_survival
        if self.recruits(low, present).sum() <= deaths * low:
            return present * 0
        for _ in range(52):
            total = (low * high).sqrt()
            grows = self.recruits(total, present).sum() > deaths * total
            low, high = (total, high) if grows else (low, total)
        return self.recruits(low, present) / deaths

    def compare(self, values, states, tolerance):
        """Check a result against the intact state and the state without each deme."""
        intact, total = states[0], states[0].sum()
        assert_allclose(values.density, intact.astype(float), rtol=tolerance, atol=1e-291)
        if total < Decimal("1e-290") and not values.density.any():
            assert np.isnan([values.export_ratio, values.deletion_index]).all()
            return
        lost = [float(1 - state.sum() / total) for state in states[1:]]
        assert_allclose(values.deletion_index, lost, rtol=0, atol=tolerance)
        assert ((values.deletion_index >= 0) & (values.deletion_index <= 1)).all()
        sent = intact * (self.p.larval_survival * self.p.fecundity)
        ratios = [
            float((out / received).ln()) if received and density else np.nan
            for out, received, density in zip(
                sent, self.settlers(total), values.density, strict=True
            )
        ]
        assert_allclose(values.export_ratio, ratios, rtol=0, atol=tolerance)


def check_pool(rng, supply, coupling, one):
    paper = Published(supply, coupling, one)
    values = predators.pool_equilibrium(supply, coupling, one)
    tolerance = 1e-11 + 1e-14 / abs(one.alpha - 1)  # rounding in alpha is magnified beside 1
    paper.compare(values, [paper.equilibrium(present) for present in paper.experiments], tolerance)

    order = rng.permutation(len(supply))
    weaker = replace(one, crowding_per_predator=one.crowding_per_predator / 7)
    moved = predators.pool_equilibrium([3 * supply[order]], coupling, [weaker])
    assert_allclose(moved.density[0, 0], 7 * values.density[order], rtol=tolerance)
    assert_allclose(moved.deletion_index[0, 0], values.deletion_index[order], atol=tolerance)

    steps, start = int(rng.choice([1, 20, 500])), 10 ** rng.uniform(-12, 6)
    if rng.random() < 0.2:  # ends on either side of the smallest float if the population dies
        steps, start = 60, 10 ** rng.uniform(-300, -280)
    ends = [paper.run(Decimal(start) * present, [present] * steps) for present in paper.experiments]
    values = predators.pool_simulation(supply, coupling, one, steps=steps, start=start)
    paper.compare(values, ends, 1e-11)

    shape = (40, len(supply))
    pulses = rng.lognormal(sigma=3, size=shape) * (rng.random(shape) < 0.8)
    start = 10 ** rng.uniform(-12, 6, len(supply)) * (rng.random(len(supply)) < 0.8)
    history = predators.pool_trajectory(supply, coupling, one, pulses=pulses, start=start)
    end = paper.run(decimals(start), map(decimals, pulses))
    assert_allclose(history[-1], end.astype(float), rtol=1e-11)


def check_open(rng, coupling, one):
    """Sum the survivors of every past cohort, with survival from Eqs. 4 to 6."""
    settlers = 10 ** rng.uniform(-8, 4, 5)
    density = coupling * one.predators_per_settler * settlers + (1 - coupling) * one.mean_predators
    ceiling = 1 / (one.crowding_per_predator * density)
    survival = {
        False: np.clip(1 - one.mortality_per_predator * density, 0, None),
        True: one.settler_survival / (1 + one.settler_survival * settlers / ceiling),
    }
    cohorts = (one.adult_survival ** np.arange(1000)).sum()
    for crowded, survives in survival.items():
        state = predators.open_population(settlers, coupling, one, density_dependent=crowded)
        assert_allclose(state.density, survives * settlers * cohorts, rtol=1e-9)
        assert_allclose(np.nan_to_num(np.exp(state.export_ratio)), survives * cohorts, rtol=1e-9)


def check(seed: int) -> None:
    """Draw one case, and raise if the library disagrees with the paper's equations."""
    rng = np.random.default_rng(seed)
    supply = draw_supply(rng)
    coupling = float(rng.choice([0, 0.5, 1, rng.random(), 1 - 10 ** rng.uniform(-12, -1)]))
    one = draw_set(rng, supply / supply.sum())
    with localcontext(prec=40):
        check_pool(rng, supply, coupling, one)
    check_open(rng, coupling, one)
