import pytest

from tests.text.reading import marked, parse, refusal

PAIR = "x' = r*x - a*x*y; y' = b*x*y - m*y"
PREY, PREDATOR = "rx - axy", "bxy - my"


@pytest.mark.parametrize(
    "layout",
    [
        r"\[ \dot x = PREY, \qquad \dot y = PREDATOR. \]",
        r"\[ x' = PREY \qquad y' = PREDATOR \]",
        r"\( x' = PREY \) and \( y' = PREDATOR \)",
        r"$$x^{\prime} = PREY \\ y^\prime(t) = PREDATOR$$",
        "\\begin{align}\\label{eq:m}\n\\frac{dx}{dt} &= PREY, \\nonumber\\\\[2mm]\n"
        "\\dfrac{dy}{dt} &= PREDATOR \\tag{2}\n\\end{align}",
        r"\left\{\begin{array}{l@{}cl} x' &=& PREY, \\ y' &=& PREDATOR, \end{array}\right.",
        r"\left.\begin{aligned} x' &= PREY \\ y' &= PREDATOR \end{aligned}\right\} \quad (2.1)",
        r"\begin{cases} x' = PREY, & x(0) > 0, \\ y' = PREDATOR, & y(0) \geq 0. \end{cases}",
        r"\left\{ x' = PREY; y' = PREDATOR \right.",
        r"{\displaystyle {\begin{aligned}{\frac {dx}{dt}}&=PREY,\\{\frac {dy}{dt}}&=PREDATOR.\end{aligned}}}",
        "{\\displaystyle {\\dot {x}}=PREY}\n{\\displaystyle {dy \\over dt}=PREDATOR}",
        r"\frac{\mathrm{d}x}{\mathrm{d}t} = PREY \\ \frac{{\rm d} y(t)}{{\rm d} t} = PREDATOR",
        r"\frac{\text{d}}{\text{d}t} x(t) = PREY \\ \dv{y}{t} = PREDATOR",
        r"\frac{{dx}}{{dt}} = PREY \\ \frac{d{y}}{dt} = PREDATOR",
        "\\begin{equation} % the model = ours\nx'\n=\nPREY \\\\\ny' = PREDATOR % predator\n\\end{equation}",
        "\\begin{split} x' = {}& rx \\\\ & - axy \\\\ y' = & bx \\\\ & \\times y - my \\end{split}",
        r"\begin{gather} x' = PREY \quad \text{(prey)} \\ y' = PREDATOR \quad\text{for all } t > 0 \end{gather}",
        "We study~\\eqref{a} of \\cite{b}:\n\\[ x' = PREY, \\quad y' = PREDATOR, \\]\nwhere $x$ is the prey.",
        r"\[ x' = PREY \quad\text{and}\quad y' = PREDATOR \]",
        r"\[ x' = PREY \quad t \ge 0 \\ y' = PREDATOR, \qquad 0 < m < 1 \]",
    ],
)
def test_layout_changes_nothing(layout):
    assert parse(layout.replace("PREY", PREY).replace("PREDATOR", PREDATOR)) == parse(PAIR)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        (r"x\Big(1 - \bigl[x + a\bigr]\Big)\left\{1 + x\right\}", "x*(1 - x - a)*(1 + x)"),
        (r"\frac12 x + \frac{x}K + \tfrac\alpha\beta + \frac 1{x}", "x/2 + x/K + alpha/beta + 1/x"),
        (r"\frac123", None),
        (r"rx\ln\frac{K}{x} - \ln x + x\log\left(x\right)", "r*x*log(K/x) - log(x) + x*log(x)"),
        (r"e^{-ax} + x\mathrm{e}^{x} + \exp\{-x\} + e^x", "exp(-a*x) + x*exp(x) + exp(-x) + exp(x)"),
        (r"\sqrt x + \sqrt2 x + \sqrt[3]{x + 1}", "sqrt(x) + sqrt(2)*x + (x + 1)^(1/3)"),
        (r"\sin\omega t + \cos 2\pi t + \sin^2(x)", "sin(omega*t) + cos(2*pi*t) + sin(x)^2"),
        (r"x^\alpha y + x^ab + x^2y", "x^alpha*y + x^a*b + x^2*y"),
        (r"a_{1,2} + E_{\max} + r_\alpha + K_{\text{prey}} + b_\mathrm{n}", "a12 + E_max + r_alpha + K_prey + b_n"),
        (r"a^2_1 + {{b}_{2}}{x} + a_{ij}x + m_ax", "a1^2 + b2*x + a_ij*x + m_a*x"),
        (r"\bar{K} + \hat r x + K^* + \tilde{a}_1", "K_bar + r_hat*x + K_star + a_tilde1"),
        (r"0{,}5x + 1\,000 + 2 \times 10^{-3}", "x/2 + 1000.002"),
        (
            r"\left|x - 1\right| + a|x| + \min\{x, 1\} + \max(0,1 - x)",
            "abs(x - 1) + a*abs(x) + min(x, 1) + max(0, 1 - x)",
        ),
        (r"\underbrace{rx}_{\text{growth}} - \underbrace{a + b}_{c}", "r*x - a + b"),
        (r"{x \over K + x}", "x/(K + x)"),
        (r"\varepsilon x \left(t - \tau\right) - x^{2}(t)", "epsilon*x(t - tau) - x^2"),
        (r"a \left( 1 + \right. \\ \left. x \right)", "a*(1 + x)"),
        ("a x\n(1 - x)\n- b", "a*x*(1 - x) - b"),
    ],
)
def test_latex_is_read_as_latex_reads_it(typed, clean):
    text = rf"\[ \frac{{dx}}{{dt}} = {typed} \]"
    if clean is None:
        assert "3 follows" in str(refusal(text))
    else:
        assert parse(text) == parse(f"x' = {clean}")


@pytest.mark.parametrize("command", ["alpha", "beta", "frac", "tau", "rho", "varepsilon"])
def test_a_python_string_without_its_r_is_refused(command):
    text = f"x' = x - \\{command} x".encode().decode("unicode_escape")
    assert f"start of \\{command} for" in str(refusal(text))


def test_a_lost_backslash_that_does_no_harm_is_read_as_released():
    assert not parse("x' = -x  # the delay \tau is 0").notes
    model = parse("x' = -x(t - \tau); \tau = 1")
    assert model.values == {"au": 1} and "start of \\tau for" in model.notes[0]


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("\\newcommand{\\dd}[1]{\\frac{d#1}{dt}}\n$\\dd{x} = -x$", "x' = -x"),
        ("\\newcommand{\\sat}[2]{\\frac{#1}{#2 + #1}}\n$x' = \\sat{x}{b}$  # the stock", "x' = x/(b + x)"),
        (r"\partial_t S = -S \IEEEyesnumber \\ \frac{\partial I}{\partial t} = S", "S' = -S; I' = S"),
        (r"$S' = D(S^0 - S)$ with $S^0 = 10$, $D = 1$", "S' = D*(S0 - S); S0 = 10; D = 1"),
        (r"$x' = -b e^{-x}$ with $b = 2\mathrm{e}{-3}$", "x' = -b*exp(-x); b = 0.002"),
        (r"$x' = c - sx$. We keep $c = 1$ and vary $s$.", "x' = c - s*x; c = 1"),
    ],
)
def test_the_habits_of_authors(typed, clean):
    assert parse(typed) == parse(clean)


@pytest.mark.parametrize("left", [r"\dot{x}_1", r"\dot x_1", r"x'_1", r"x_{1}^{\prime}(t)", r"\frac{d x_1}{d t}"])
def test_derivatives_of_a_numbered_state(left):
    assert parse(rf"\[ {left} = -x_1 \]") == parse("x1' = -x1")


@pytest.mark.parametrize(
    ("text", "at", "advice"),
    [
        ("\\begin{align}\n\\dot x &= \\Big( x \\oplus 1 \\Big)\n\\end{align}", r"\oplus", "not known"),
        (r"\[ \frac{\mathrm{d}x}{\mathrm{d}t} = \tfrac12 x/4\delta \]", r"\delta", "below the line"),
        (r"x' = \ln x y", r"\ln", "where the argument"),
        (r"x' = \sin 2\pi t/T", r"\sin", "where the argument"),
        (r"x' = e x + e^{-x}; e = 2", "e^", "exp("),
        (r"x' = \sum_j a_j", r"\sum", "each term"),
        (r"x' = r x; r = 5\%", r"\%", "percent"),
        (r"$x' = r x/100$; $r = 5%$", "%", "percent"),
        (r"\dot x + a x = 1", r"\dot", "stand alone"),
    ],
)
def test_an_error_points_into_the_pasted_text(text, at, advice):
    error = refusal(text)
    assert marked(error, text).startswith(at) and advice in str(error)
