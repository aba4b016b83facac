//! Draws modules, and programs and queries of any form.

use fastrand::Rng;

struct Dice {
    rng: Rng,
    modalities: usize,
    first_order: bool,
    functions: bool,
    builtins: bool,
}

impl Dice {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn index(&mut self) -> usize {
        self.rng.usize(1..=self.modalities)
    }

    fn directive(&mut self) -> String {
        let (i, j, k) = (self.index(), self.index(), self.index());
        match self.rng.u8(..9) {
            0 => format!(":- axiom D({i})."),
            1 => format!(":- axiom T({i})."),
            2 => format!(":- axiom I({i}, {j})."),
            3 => format!(":- axiom B({i}, {j})."),
            4 | 5 => format!(":- axiom 4({i}, {j}, {k})."),
            6 => format!(":- axiom 5({i}, {j}, {k})."),
            _ => format!(":- logic {}({i}).", self.pick(&["S4", "S5", "KD45", "K45", "KB5", "KD5", "KDB"])),
        }
    }

    fn term(&mut self, scope: &[String]) -> String {
        match self.rng.u8(..8) {
            0 if self.functions => format!("f({})", self.term(scope)),
            0..6 if !scope.is_empty() => scope[self.rng.usize(..scope.len())].clone(),
            _ if self.builtins => self.pick(&["a", "1", "2"]).into(),
            _ => self.pick(&["a", "b"]).into(),
        }
    }

    fn atom(&mut self, scope: &[String], asked: Option<bool>) -> String {
        match self.rng.u8(..10) {
            0 | 1 if self.builtins && asked == Some(true) => {
                format!("{} {} {}", self.term(scope), self.pick(&["=", "\\="]), self.term(scope))
            }
            0..3 if self.first_order => format!("r({}, {})", self.term(scope), self.term(scope)),
            3..9 if self.first_order => format!("{}({})", self.pick(&["p", "p", "q"]), self.term(scope)),
            _ if self.rng.u8(..20) == 0 => self.pick(&["true", "false"]).into(),
            _ => self.pick(&["p", "p", "q"]).into(),
        }
    }

    /// A run of modalities before a small formula. Whether one such follows from others turns on the module.
    fn path(&mut self, asked: bool) -> String {
        let length = self.rng.u8(..4);
        let step = |_| {
            let (index, modality) =
                (self.index(), if self.rng.u8(..4) == 0 { ["box", "diamond"] } else { ["diamond", "box"] });
            format!("{}[{index}] ", modality[usize::from(!asked)])
        };
        let prefix: String = (0..length).map(step).collect();
        let depth = self.rng.u32(..3);
        prefix + &self.formula(depth, &[], Some(asked))
    }

    /// Up to three modalities, mostly of one kind.
    fn prefix(&mut self, usual: &str) -> String {
        let length = self.rng.u8(..4);
        let step = |_| format!("{}[{}] ", self.pick(&[usual, usual, usual, "box", "diamond"]), self.index());
        (0..length).map(step).collect()
    }

    /// `asked` is `None` under `<->`, where a formula is both asked and stated.
    fn formula(&mut self, depth: u32, scope: &[String], asked: Option<bool>) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.atom(scope, asked) };
        let opposite = asked.map(|asked| !asked);
        let (connective, left, right) = match self.rng.u8(..20) {
            0 | 1 => return self.atom(scope, asked),
            2 | 3 => return format!("not {}", self.formula(depth, scope, opposite)),
            4 | 5 => ("and", asked, asked),
            6 | 7 => ("or", asked, asked),
            8 | 9 => ("->", opposite, asked),
            10 => ("<->", None, None),
            11..15 if self.first_order => {
                let (quantifier, variable) = (self.pick(&["forall", "exists"]), format!("x{}", scope.len()));
                let inner = [scope, std::slice::from_ref(&variable)].concat();
                return format!("({quantifier} {variable}. {})", self.formula(depth, &inner, asked));
            }
            _ => {
                let index = if self.rng.u8(..10) == 0 { "*".into() } else { self.index().to_string() };
                let modality = self.pick(&["box", "diamond"]);
                return format!("{modality}[{index}] {}", self.formula(depth, scope, asked));
            }
        };
        format!("({} {connective} {})", self.formula(depth, scope, left), self.formula(depth, scope, right))
    }
}

pub fn draw(seed: u64) -> (String, String) {
    let mut rng = Rng::with_seed(seed);
    let (modalities, first_order) = (rng.usize(1..=3), rng.u8(..3) > 0);
    let (functions, builtins) = (rng.u8(..3) == 0, first_order && rng.u8(..5) == 0);
    let (directives, statements, depth, open) = (rng.u8(..5), rng.u8(..6), rng.u32(2..6), rng.u8(..3) == 0);
    let mut dice = Dice { rng, modalities, first_order, functions, builtins };
    let mut lines: Vec<_> = (0..directives).map(|_| dice.directive()).collect();
    if !first_order && dice.rng.bool() {
        lines.extend((0..3).map(|_| dice.directive()));
        lines.extend((0..=statements).map(|_| format!("{} or {}.", dice.path(false), dice.path(false))));
        lines.push(dice.path(false) + ".");
        return (lines.join("\n"), format!("{} or {}", dice.path(true), dice.path(true)));
    }
    lines.extend((0..statements).map(|_| dice.formula(depth, &[], Some(false)) + "."));
    let answer_variables = if open { vec!["X".into()] } else { Vec::new() };
    (lines.join("\n"), dice.formula(depth, &answer_variables, Some(true)))
}

/// Disjunctions in worlds that exist only in some cases, and a query that needs every case of one.
pub fn draw_cases(seed: u64) -> (String, String) {
    let mut rng = Rng::with_seed(seed);
    let (modalities, directives, statements) = (rng.usize(1..=2), rng.u8(..4), rng.u8(2..6));
    let mut dice = Dice { rng, modalities, first_order: false, functions: false, builtins: false };
    let atoms = ["p", "q", "r"];
    let mut lines: Vec<_> = (0..directives).map(|_| dice.directive()).collect();
    for _ in 0..statements {
        let (boxes, diamonds) = (dice.prefix("box"), dice.prefix("diamond"));
        let [one, other] = [(); 2].map(|()| dice.pick(&atoms));
        lines.push(match dice.rng.u8(..6) {
            0 | 1 => format!("{diamonds}{one} or {other}."),
            2 | 3 => format!("{boxes}({one} or {other})."),
            4 => format!("{boxes}({diamonds}{one} :- {other})."),
            _ => format!("{boxes}not ({one} and {diamonds}{other})."),
        });
    }
    let goals = ["p", "q", "r", "not p", "(p or q)", "(p <-> q)", "(p -> q)"];
    let goals: Vec<_> = (0..dice.rng.u8(1..4)).map(|_| dice.prefix("diamond") + dice.pick(&goals)).collect();
    (lines.join("\n"), goals.join(" or "))
}
