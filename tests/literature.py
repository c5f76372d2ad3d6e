"""Typical models from the literature on harvested populations, with values chosen for these tests."""

MODELS = {
    "holling_2": """x' = r x (1 - x/K) - a x y/(b + x) - q E x
        y' = c a x y/(b + x) - d y
        r = 1; K = 10; a = 1; b = 3; c = 0.5; d = 0.25; q = 0.1; E = 1""",
    "holling_3": """x' = r x (1 - x/K) - a x^2 y/(b^2 + x^2)
        y' = c a x^2 y/(b^2 + x^2) - d y - m y^2 - q E y
        r = 1; K = 10; a = 1; b = 2; c = 0.6; d = 0.2; m = 0.02; q = 0.1; E = 1""",
    "holling_4": """x' = r x (1 - x/K) - a x y/(b + x + x^2/i)
        y' = c a x y/(b + x + x^2/i) - d y
        r = 1; K = 12; a = 1; b = 1; i = 4; c = 1; d = 0.4""",
    "ratio_dependent": """x' = r x (1 - x/K) - a x y/(m y + x)
        y' = -d y + f x y/(m y + x) - q E y
        r = 1; K = 5; a = 0.8; m = 1; d = 0.3; f = 0.7; q = 0.1; E = 1""",
    "allee": """x' = r x (x/A - 1)(1 - x/K) - a x y
        y' = b x y - d y - q E y
        r = 0.5; A = 2; K = 10; a = 0.4; b = 0.1; d = 0.6; q = 0.1; E = 1""",
    "stage_structure": """J' = b A - g J - d1 J - s J^2
        A' = g J - d2 A - a A y/(h + A) - q E A
        y' = c a A y/(h + A) - d3 y
        b = 2; g = 0.5; d1 = 0.1; s = 0.1; d2 = 0.2; a = 1; h = 4; q = 0.1; E = 1; c = 0.5; d3 = 0.3""",
    "sick_prey": """S' = r S (1 - (S + I)/K) - β S I - a1 S P
        I' = β S I - μ I - a2 I P/(h + I)
        P' = c1 S P + c2 I P/(h + I) - d P - q E P
        r = 2; K = 50; β = 0.06; a1 = 0.01; a2 = 0.5; μ = 0.4; h = 10; c1 = 0.004; c2 = 0.4; d = 0.1; q = 0.1; E = 1""",
    "michaelis_menten": """x' = r x (1 - x/K) - a x y/(n + x) - q E x/(m1 E + m2 x)
        y' = s y (1 - y/(k + x))
        r = 1; K = 10; a = 0.3; n = 2; q = 0.6; E = 1; m1 = 0.5; m2 = 1; s = 0.2; k = 1""",
    "crowley_martin": """x' = r x (1 - x/K) - a x y/((1 + b x)(1 + c y))
        y' = f x y/((1 + b x)(1 + c y)) - d y - q E y
        r = 1; K = 10; a = 1; b = 0.5; c = 0.3; f = 0.6; d = 0.3; q = 0.1; E = 1""",
    "three_level_chain": """x' = x (1 - x) - a1 x y/(1 + b1 x)
        y' = a1 x y/(1 + b1 x) - a2 y z/(1 + b2 y) - d1 y
        z' = a2 y z/(1 + b2 y) - d2 z
        a1 = 5; b1 = 2; a2 = 0.1; b2 = 2; d1 = 0.4; d2 = 0.01""",
    "two_prey_and_fleet": """x' = r1 x (1 - x/K1) - c1 x y - a1 x z/(h1 + x) - q1 E x
        y' = r2 y (1 - y/K2) - c2 x y - a2 y z/(h2 + y)
        z' = b1 x z/(h1 + x) + b2 y z/(h2 + y) - d z
        E' = γ (p q1 x - c) E
        r1 = 1; r2 = 0.8; K1 = 10; K2 = 8; c1 = 0.02; c2 = 0.01; a1 = 0.5; a2 = 0.4; h1 = 5; h2 = 6
        b1 = 0.3; b2 = 0.2; d = 0.2; q1 = 0.1; γ = 0.1; p = 5; c = 2""",
    "five_states": """x' = r x (1 - x/K) - σ1 x + σ2 y - a x A/(h + x) - q E x
        y' = s y (1 - y/L) + σ1 x - σ2 y
        J' = b x A/(h + x) - g J - d1 J
        A' = g J - d2 A - m A^2
        E' = γ (p q x - c) E
        r = 1; K = 100; σ1 = 0.2; σ2 = 0.1; a = 0.5; h = 20; q = 0.01; s = 0.6; L = 50; b = 0.6; g = 0.4
        d1 = 0.1; d2 = 0.15; m = 0.01; γ = 0.2; p = 5; c = 2""",
    "maturation_delay": """x' = b exp(-d τ) x(t - τ) - s x^2 - a x y
        y' = c x y - m y
        b = 1; d = 0.1; τ = 2; s = 0.1; a = 0.3; c = 0.1; m = 0.4""",
    "ivlev": """x' = r x (1 - x/K) - a y (1 - exp(-b x))
        y' = c y (1 - exp(-b x)) - d y
        r = 1; K = 4; a = 1; b = 0.5; c = 0.5; d = 0.3""",
}
