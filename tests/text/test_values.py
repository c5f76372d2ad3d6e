"""Values in sentences, tuples and tables."""

import pytest

from tests.text.reading import marked, parse, refusal

RATE = "x' = r*x*(1 - x/K)\n"
CLEAN = RATE + "r = 0.5; K = 100"


@pytest.mark.parametrize(
    "values",
    [
        "r = 0.5; K = 100.;",
        "r = .5 ; K = 100.",
        "with r = 0.5 and K = 100.",
        "dengan r = 0,5 dan K = 100",
        "Nilai parameter yang digunakan adalah r = 0,5, serta K = 100.",
        "di mana r = 0,5 adalah laju pertumbuhan dan K = 100 ton",
        "Parameters: r = 0.5, K = 100",
        "where $r = 0.5$ per year is the growth rate, and $K=100$ tonnes is the capacity.",
        r"We take \(r=\frac12\) and $K = 10^2$ (see Fig. 2) at time $t = 0$.",
        "where r = 0.5 (growth rate) and\nK = 100 (capacity)",
        "The growth rate r is 0.5 and the capacity K is 100.",
        "laju pertumbuhan r sebesar 0,5 dan K =\n100",
        "The prey grows fast (r = 0.5) in a small lake (K = 100).",
        "with $r$ = 0.5 and $K$ = 100, where $r, K > 0$",
        "- r = 0.5\n- **K** = 100",
        "1. r = 0.5\n2. K = 100\n\nThe lake is small.",
        "r = 0.5 year^-1\nK = 100",
        r"$$r = 1/2 \ \mathrm{h}^{-1}$$ $$K = 100 \text{ cells mL}^{-1}$$",
        "r = 0.5  ← growth\nK = 100",
        "(r, K) = (0.5, 100)",
        "(r,K)=(0.5,100)",
        r"\caption{Parameters are $r=0.5$ and $K=100$.}",
        "The growth rate (r) is 0.5, and K = 100 μg/l. A bifurcation occurs at K = 3. The best is E* = 2.",
        "r = growth rate = 0.5\nwhere K = 2*50 per lake",
        "r:=0.5; K := 100",
        "We take r = 0.5 [12] and K = 100 (Fig. 1), with the step size K = 0.01.",
        "where r and K are 0.5 and 100, respectively.",
        "dengan r dan K masing-masing sebesar 0,5 dan 100.",
        r"We take $r \approx 0.5\,\mathrm{d}^{-1}$, and K is set to 100 t.",
        r"($r = 0.5$), with $K = 100 \pm 4$",
        "r : laju pertumbuhan = 0,5\nK : daya dukung = 100",
        "If r = 0, nothing grows. The equilibria are x = 0 and x = K.\nWe take r = 0.5, K = 100.",
        r"with $r = 0.5$, $K = 100$, $t \in [0, 200]$",
        "dengan (r, K) = (0,5; 100).",
        "r = growth rate\nK = carrying capacity\nr = 0.5; K = 100",
        "Try `r = 0.5`, and so **K = 100**.",
        "with {{math|1=''r'' = 0.5}} and K = 10<sup>2</sup>",
        r"We take $r = 50\%$ per year and $K =$ Rp 100.",
        "with a rate of r = 50% and K = 100",
        "with r = ½, and K = 100",
        r"where $1/r = 2$ years and $K = 4 \cdot 25 = 100$",
        r"where $r^{-1} = 2$ years, with a capacity $K$ of 100",
        r"We set $r$ to 0.5 and $K$ to 100.",
        r"The parameters $r,K$ are fixed at $0.5, 100$.",
        "Nilai r dan K berturut-turut adalah 0,5; dan 100. Populasi mangsa dan pemangsa masing-masing 8 dan 2.",
        "Laju ($r$) sebesar 0,5 per tahun\n$K$ : daya dukung, yaitu 100 ton",
        "It is counted in tonnes, and r and K are 0.5 and 100.",
        "where $r$ is the growth rate (0.5) and $K$ the carrying capacity (100 tonnes).",
        "- $r$ = laju pertumbuhan (0,5 per tahun)\n- **Capacity** $K$: 100",
        "We used a growth rate (r) of 0.5 and a capacity K of 100.",
        "with $r$ and $K$ of 0.5 and 100. The equilibrium (x*, y*) = (1, 2) is stable.",
        "r = 0.5 (lynx death rate)\nK = 100 (step size Δt = 0.01).",
        "r = 0.5, K = 100. The orbit converges to $E^*=(0.58,0.12)$.",
        "• r = 0.5 per year\n• K = 100 tonnes",
        "We used r = 0.5 d−1, and the [[carrying capacity]] ''K'' = 100.",
        "- growth rate $r = 0.5$\n- capacity $K = \\$100$ each",
        "Chaos occurs for r = 0.5, K = 100.",
        "• r = 0.5 – growth rate\n• K = 100 — Carrying capacity\n*Estimated from data",
        "With r = 0.5 < 1 and K = 100, the yield is greatest at x = K/2.",
        "From any initial state, solutions tend to x = 100, with r = 0.5 and K = 100.",
    ],
)
def test_values_in_words(values):
    assert parse(RATE + values) == parse(CLEAN)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("x' = r x(1 - x/K), with r = 0.5 and K = 100", CLEAN),
        ("x' = r x(1 - x/K) where x is the stock", RATE),
        ("x' = r x\n - q x, where r = 1", "x' = r*x - q*x; r = 1"),
        ("P' = -g(P)\nwhere $g(P) = \\frac{P^2}{1 + P^2}$ is the predation.", "P' = -P^2/(1 + P^2)"),
        ("x' = y; y' = x\nwith (x(0), y(0)) = (1,2)", "x' = y; y' = x; x(0) = 1; y(0) = 2"),
        ("x' = -x\nwith x(0) = x_0 > 0", "x' = -x"),
        ("x' = -x\nwith x(0) = x_0 and x_0 = 3", "x' = -x; x0 = 3; x(0) = 3"),
        ("x' = 2 growth x value", "x' = 2*growth*x*value"),
        ("x' = -f(x) -\n  loss x   (1)\nf(u) = u", "x' = -x - loss*x"),
        ("x' = -f_1(x) - f_2(x)\nwith f_i(u) = a_iu/(1 + u) for i = 1,2.", "x' = -a1*x/(1 + x) - a2*x/(1 + x)"),
        (r"\dot x_i = r_i x_i, \quad i = 1, 2", "x1' = r1*x1; x2' = r2*x2"),
        ("x' = -i x; i = 1,2", "x' = -i*x; i = 1.2"),
        ("x' = a x\nThe point E_1 = (K, 0) is unstable as R_0 = a/b > 1.", "x' = a*x"),
        ("x' = ax(t - 1)\nwith $x(\\theta) = \\phi_1(\\theta) \\geq 0$, $\\theta \\in [-1, 0]$", "x' = a*x(t - 1)"),
        ("x' = ax(1 - x) = f(x)", "x' = a*x*(1 - x)"),
        (r"\[ \dot x = x y \equiv F_1(x, y) \\ \dot y = 1 \]", "x' = x*y; y' = 1"),
        ("x' = -xy (2.1)\ny' = xy (2.2)", "x' = -x*y; y' = x*y"),
        ("x' = -x\nwith the initial value $x_0 = 3$", "x' = -x; x0 = 3; x(0) = 3"),
        ("{█(dx/dt=-y@dy/dt=x)┤", "x' = -y; y' = x"),
        ("\\newcommand{\\eps}{\\varepsilon}\nx' = \\eps x", "x' = epsilon*x"),
        ("x' = r x\n- h where h is the harvest", "x' = r*x - h"),
        ("x' = x*(1\n  - x) - beta*x, with beta = 2", "x' = x*(1 - x) - beta*x; beta = 2"),
        ("x' = x*(\n  1 - x\n)*value - step (x(t))", "x' = x*(1 - x)*value - x*step"),
        (r"\frac{1}{N}\frac{dN}{dt} = r - N", "N' = N*(r - N)"),
        ("ε du/dt = 1 - u  … (1)", "u' = (1 - u)/epsilon"),
        ("x' = -〖hx〗^2 + e^〖-x〗", "x' = -h*x^2 + exp(-x)"),
        ("x' = -r x\nInitial values: x = 3, with r = 2", "x' = -r*x; x(0) = 3; r = 2"),
        ("x' = with*x; with = 2", "x' = x with\nwith = 2"),
        ("prey' = 2 ke prey", "prey' = 2*ke*prey"),
        ("x' = 2 ke growth - x", "x' = 2*ke*growth - x"),
        ("x' = -μh x + βhx\nwith μh = 1 and βh = 2", "x' = -mu_h*x + beta_h*x; mu_h = 1; beta_h = 2"),
        ("□(dx/dt)=-x", "x' = -x"),
    ],
)
def test_formulas_among_words(typed, clean):
    assert parse(typed) == parse(clean)


@pytest.mark.parametrize("bullet", ["- ", "* ", "• ", "-"])
@pytest.mark.parametrize(
    "entry", ["r is the growth rate", "r: laju", "r, K adalah konstanta", "x(t) denotes the stock"]
)
def test_a_list_of_symbols_is_no_part_of_the_equation(bullet, entry):
    assert parse(RATE + bullet + entry) == parse(RATE)


def test_a_scale_in_a_unit_is_never_dropped_in_silence():
    model = parse(RATE + "Symbol\tValue\tUnit\nr\t5\t% per year\nK\t4.2\tjuta ton")
    assert list(model.values) == ["K"] and "may scale it" in model.notes[0] and "not multiplied" in model.notes[1]


@pytest.mark.parametrize(
    "row", ["r\t2.5\t10^-4 per trip\trate", "r\t2.5\t-\tgrowth rate (%)", "r\t2.5\tt\trate (×1000)"]
)
def test_a_factor_beside_a_value_leaves_it_out(row):
    model = parse(RATE + "Symbol\tValue\tUnit\tMeaning\n" + row)
    assert not model.values and "may scale it" in model.notes[0]


def test_a_unit_that_is_also_a_name_is_noted():
    assert "If it is a unit" in parse("x' = r*x - d*x; r = 0.5 d^-1; d = 2").notes[0]


def test_what_is_passed_over_is_noted():
    model = parse("A lake\n" + RATE + "with r = 0.5 per year\nThe capacity is unknown.")
    assert model.title == "A lake"
    assert "with ... per year" in model.notes[0] and "The capacity is unknown." in model.notes[1]


@pytest.mark.parametrize(
    ("values", "at", "advice"),
    [
        ("with r = 0.5 and K = 1.5 million", "million", "or of the unit"),
        ("dengan $K = 2$ juta ton", "juta", "or of the unit"),
        (r"where $K = 2$ $\times 10^3$", r"\times", "belong to the formula"),
        ("for r = 0.5, 0.7 and 0.9", "0.7", "more than one value"),
        ("with r = 1 or 2", "or 2", "more than one value"),
        ("with r = 1, and then with r = 2", "r = 2", "twice"),
        ("(r, K) = (1, 2, 3)", "(r", "2 names but 3 values"),
        ("r = 1 if x > 5", "if", "holds only where x > 5"),
        ("r = 1, t < 5", "t <", "step"),
        ("y_i' = y_j, i = 1, 2", "y_j", "second index"),
        ("y_i' = y_i, i = 1, 2, ..., n", "i = 1", "no fixed end"),
        ("We take r = 0.5/d and d = 0.1.", "d and", "a unit or the model's d"),
        ("y' = pye-ay", "e-ay", "lost its exponent"),
        ("Symbol\tValue (×10^3)\nK\t2", "Value", "scales its column"),
        ("r = 0·5", "·5", "0.5 or 0*5"),
        ("dengan r = 2 dan K = 10.000 ton", "10.000", "10.000 or 10000"),
        ("where r is 2 times K", "times", "belong to the formula"),
        ("where r + K = 1", "r +", "constraint"),
        ("where r = 1 and K = 1.2 × 106.", " K", "lost its ^"),
        ("where r = 1 and K = 1.2 x 10-6.", " K", "lost its ^"),
        ("K = 100 t", "t", "tonnes or time"),
        ("x(0) = 1.2*10^6 t", "t", "tonnes or time"),
        ("K = 1.2*10^6 kg", "kg", "If it is a unit"),
        ("with r = (7 d)^-1", "d)", "If it is a unit"),
        ("x(θ) = φ(θ) for θ ≤ 0; φ = 3", "φ(θ)", "phi or phi*t"),
    ],
)
def test_words_that_change_a_value_are_not_dropped(values, at, advice):
    error = refusal(RATE + values)
    assert marked(error, RATE + values).startswith(at) and advice in str(error)


@pytest.mark.parametrize(
    "table",
    [
        "Symbol\tMeaning\tValue\tUnit\nr\tgrowth rate\t0.5\tper year\nK\tcapacity\t100\ttonnes",
        "No\tNilai\tSatuan\tKeterangan\tParameter\n1\t0,5\t1/tahun\tgrowth rate\tr\n2\t100\tton\tcapacity\tK",
        "| Parameter | Value |\n|---|---|\n| growth rate (r) | 0.5 |\n| capacity ($K$) | 100 ± 4 |",
        "growth rate\tr\t0.5\ncapacity\tK\t100",
        "1\tr\tgrowth rate\t5E-01\n2\tK\tcapacity\t1,00E+02",
        "Parameter\tSymbol\tValue\tSource\ngrowth rate\tr\t0.5 year^-1\t[3]\ncapacity\tK\t100 [4]\t2019",
        "| Symbol | Meaning | Value |\n|:--|---|--:|\n| $r$ | growth rate | 0.5 |\n| `K` | capacity | **100** |",
        "Symbol | Meaning | Value\n--- | --- | ---\nr | growth rate | 1/2\nK | capacity | 1 × 10²",
        "Table 1. Values\nSymbol   Meaning       Value\nr        growth rate   0.5\nK        capacity      100",
        "Parameter Description Value Unit\nr growth rate 0.5 per year\nK capacity 100 tonnes",
        "\\begin{table}[h]\\centering\\caption{Values of $r$}\n\\begin{tabular}{|l|p{3cm}|c|}\\hline\n"
        "\\textbf{Symbol} & Meaning & Value \\\\ \\hline\n"
        "\\multicolumn{3}{l}{Prey}\\\\\n$r$ & growth rate\n & $0.5$ \\\\ $K$ & capacity & $10^{2}$ \\\\\n"
        "\\hline\\end{tabular}\\end{table}",
        "\tr\tK\nMeaning\tgrowth rate\tcapacity\nValue\t0.5\t100",
    ],
)
@pytest.mark.parametrize("is_first", [False, True])
def test_a_table_gives_values_and_labels(table, is_first):
    model = parse(table + "\n" + RATE if is_first else RATE + table)
    assert model == parse(CLEAN)
    assert dict(model.comments) == {"r": "growth rate", "K": "capacity"}


@pytest.mark.parametrize(
    "table",
    [
        "r\tK\n0.5\t100",
        "r\t0.5\nK\t100",
        "Parameter\tValue\tParameter\tValue\nr\t0.5\tK\t100",
        "r\t0.5\n\nK = 100",
        "r\t0.5*\nK\t100\n* Assumed.",
        "Parameter\tValue (range)\nr\t0.5 (0.1–1)\nK\t100 [90, 110]",
        "Parameter\tEstimate ± SE\t95% CI\nr\t0.5 ± 0.1\t0.3–0.7\nK\t100\t90–110",
        "Parameter\tValue\nr (yr⁻¹)\t50%\nK (t)\t100",
        "Parameter\tValue\n1/r\t2 years\nK\t1000/(2×5)",
        "Parameter\tValue\nr, K\t0.5, 100",
        "name,value,unit\nr,0.5,1/yr\nK,1E+02,t",
        'name,value\nr,"0,5"\nK,100',
        "Parameter\tMin\tMax\tValue\nr\t0.1\t1\t0.5\nK\t10\t900\tRp 100",
        "No\tParameter\tNilai\n1\tLaju tumbuh (r)\t0,5\n2\tDaya dukung (K)\t100",
        "Parameter\tValue\nGrowth rate, r (1/yr)\t0.5\nCapacity, K (t)\t100",
        r"\begin{tabular}{@{}lr@{.}l}Name & \multicolumn{2}{c}{Value}\\ $r$ & 0 & 5\\ $K$&100&0\end{tabular}",
        r"\begin{tabular}{lr@{$\times$}l} $r$ & 5 & $10^{-1}$\\ $K$ & 1 & $10^2$\end{tabular}",
        r"\begin{tabular}{l|r@{\,$\pm$\,}p{2cm}} $r$ & 0.5 & 0.1\\ $K$ & 100 & 3\end{tabular}",
        "Parameter;Nilai\nr;0,5\nK;100",
        "Parameter\nSatuan\nNilai\nr\nper tahun\n0,5\nK\nton\n100",
    ],
)
def test_a_table_without_meanings(table):
    assert parse(RATE + table) == parse(CLEAN)


@pytest.mark.parametrize(
    "cell", ["varies", "0.1-0.5", "0.1 to 0.5", "2 million", "4.2 x 10-5", "4 x 106", "4 × 10-5", "300²", "2r", ""]
)
def test_a_cell_that_is_not_one_number_gives_no_value(cell):
    model = parse(f"x' = rx(1 - x/K)\nSymbol\tValue\tUnit\nr\t0.5\tper year\nK\t{cell}\ttonnes")
    assert list(model.values) == ["r"] and "was passed over" in " ".join(model.notes)


@pytest.mark.parametrize(
    "start",
    [
        "x(0)\t3\ny(0)\t1",
        "Variable\tInitial value\nx\t3\ny\t1",
        "We use the initial point $(3,1)$.",
        "dengan nilai awal (3; 1)",
        "Nilai awal (x, y) = (3; 1).",
        "The run starts from x = 3 tonnes and y = 1.",
        "The solution from (x₀, y₀) = (3, 1) tends to E* = (0.4, 0.5).",
        r"with $(x,y)|_{t=0} = (3,1)$",
        r"with $(x(0),y(0))^T = (3,1)^T$",
        "with $x(t=0)=3$, $y(t=0)=1$",
        "a = 2 and initial point (3, 1).",
        "* **Initial state**: $x = 3$, $y = 1$",
        "with $(x,y)(0)=(3,1)$",
        "x(0) = K/2; y(0) = 4 - x(0)",
    ],
)
def test_the_ways_to_give_a_start(start):
    assert parse("x' = K - y; y' = x; K = 6\n" + start).start == {"x": 3, "y": 1}


@pytest.mark.parametrize(
    "words",
    [
        "The initial points (3, 1) and (2, 2) lead to it.",
        "The initial point is (3, 1, 2).",
        "Initially R_0 = 2.5, so it spreads.",
        "S0 = 3; R0 = 1",
    ],
)
def test_what_may_not_be_the_start_is_not_taken(words):
    assert not parse("S' = -S; R' = S\n" + words).start


def test_a_reproduction_number_is_no_start():
    text = "S' = -S; R' = S\nWe take $S_0=762$, which gives $R_0=3.78$."
    assert parse(text).start == {"S": 762} and parse(text.replace("3.78", "0")).start == {"S": 762, "R": 0}


@pytest.mark.parametrize("heading", ["Sensitivity index", "Indeks Sensitivitas", "PRCC", "p-value", "Upper bound"])
def test_a_column_of_statistics_gives_no_values(heading):
    model = parse(RATE + f"Parameter\t{heading}\nr\t0.43\nK\t1")
    assert not model.values and "gave none" in model.notes[0]


def test_a_column_with_an_unknown_heading_is_noted():
    model = parse(RATE + "Parameter\tLemuru\nr\t0.5\nK\t100")
    assert model == parse(CLEAN) and 'headed "Lemuru"' in model.notes[0]


@pytest.mark.parametrize("words", ["is given in (2.1)", "is due to Schaefer (1954)", "is the capacity of model (2)"])
def test_a_reference_in_brackets_is_no_value(words):
    assert not parse(RATE + f"where $K$ {words}.").values


@pytest.mark.parametrize("unit", [r"\,\mu$g N/l", r"\,\mu\mathrm{g}$", r"$ $\mu$M"])
def test_micro_is_not_the_parameter_mu(unit):
    assert parse(r"$x' = K - \mu x$" + f"\nwith $\\mu = 2$, $K=108{unit}.").values == {"mu": 2, "K": 108}


@pytest.mark.parametrize("words", ["where π is the recruitment rate", "π = ?", "Symbol\tValue\nπ\tvaries"])
def test_a_pi_that_the_text_describes_is_a_parameter(words):
    assert not parse("S' = π - μ S\n" + words).values


def test_a_start_does_not_follow_its_parameter_and_says_so():
    model = parse(CLEAN + "; x(0) = K/2")
    assert model.with_values(K=8).start == {"x": 50} and "stays there if you change K" in model.notes[0]


def test_a_history_on_an_interval():
    assert parse(r"$x' = -x(t-\tau)$ with $\tau=2$ and history $x(t)=20$ for $t\in[-\tau,0]$.").history == {"x": 20}


def test_a_power_of_ten_that_may_have_been_lowered_is_noted():
    model = parse(RATE + "K = 2 × 106")
    assert model.values == {"K": 212} and "10^6" in model.notes[0]


def test_a_row_with_a_comma_too_many_gives_no_value():
    assert "no =" in str(refusal(RATE + "name,value\nr,0,5"))


def test_two_columns_of_values_are_refused():
    text = RATE + "Symbol\tCase 1\tCase 2\nr\t0.5\t0.7\nK\t100\t200"
    error = refusal(text)
    assert marked(error, text) == "0.7" and "column with 0.5" in str(error)
