"""Seeded random reaction networks."""

from random import Random

from sbml_ident import OdeModel


def random_network(seed, species=3, reactions=4, saturating=0.25):
    """The rate of each state, as text."""
    rng = Random(seed)
    states = [f"x{i}" for i in range(species)]
    terms = {state: [] for state in states}
    for j in range(reactions):
        source, target, other = (rng.choice(states) for _ in range(3))
        k = f"k{rng.randrange(j + 1) if rng.random() < 0.15 else j}"
        if rng.random() < saturating:
            rate = f"{k}*{source}/(K{j} + {source})"
        else:
            rate = rng.choice([f"{k}*{source}", f"{k}*{source}", f"{k}*{source}*{other}"])
        terms[source].append(f"-{rate}")
        if target != source:
            terms[target].append(f"+{rate}")
    return {state: " ".join(parts) or "0" for state, parts in terms.items()}


def random_model(seed, **sizes):
    return OdeModel.from_equations(random_network(seed, **sizes))
