//! Draws programs of rules, with built-ins, questions, agents as data and clauses that never end.
//!
//! A rule's goals have no higher predicates than its head, and its questions only lower ones.

use fastrand::Rng;

const PREDICATES: usize = 5;

/// Bodies that never succeed, and whose search does not end: by parameters, worlds, waiting goals, growing
/// terms and arithmetic.
const DIVERGING: [(&str, &str); 5] = [
    ("fresh(a)", "fresh(_) :- forall y. fresh(y)."),
    ("deep", "box[*] (deep :- box[far] deep)."),
    ("waits(_)", "waits(X) :- X < Y, waits(Y)."),
    ("grows(a)", "grows(X) :- grows(f(X))."),
    ("counts(0)", "counts(N) :- M is N + 1, counts(M)."),
];

struct Dice {
    rng: Rng,
    modal: bool,
    questions: bool,
}

impl Dice {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn atom(&mut self, predicate: usize, terms: &[&str]) -> String {
        let prefix = match self.rng.u8(..8) {
            0 | 1 if self.modal => format!("box[{}] ", self.pick(&["a", "1"])),
            2 if self.modal => format!("box[{}] ", self.pick(terms)),
            _ => String::new(),
        };
        let arguments: Vec<_> = (0..1 + predicate % 2).map(|_| self.pick(terms)).collect();
        format!("{prefix}p{predicate}({})", arguments.join(", "))
    }

    fn fact(&mut self) -> String {
        let predicate = self.rng.usize(..PREDICATES);
        self.atom(predicate, &["a", "1", "2", "3"])
    }

    fn builtin(&mut self) -> String {
        let operator = self.pick(&["+", "-", "*", "//", "mod", "rem", "div", "^", "<<", ">>", "/\\", "xor"]);
        match self.rng.u8(..5) {
            0 => format!("Y is X {operator} 2"),
            1 => format!("X {operator} 2 {} Y", self.pick(&["<", "=<", ">", ">=", "=:=", "=\\="])),
            2 => format!("X {} Y", self.pick(&["=", "\\=", "@<", "@>="])),
            _ => self
                .pick(&["dif(X, Y)", "atom_length(X, Y)", "compare(<, X, Y)", "msort([X, 2], [Y, _])"])
                .into(),
        }
    }

    /// `local` is a variable that no other goal has.
    fn question(&mut self, below: usize, local: &str) -> String {
        let predicate = self.rng.usize(..below);
        let (closed, open) = (self.atom(predicate, &["X", "Y", "2"]), self.atom(predicate, &["X", local]));
        match self.rng.u8(..6) {
            0 => format!("\\+ {open}"),
            1 => format!("({closed} -> X = Y ; X \\= Y)"),
            2 => format!("aggregate_all(count, {open}, Y)"),
            3 => format!("findall(X, {open}, [_])"),
            _ => format!("\\+ {closed}"),
        }
    }

    fn rule(&mut self) -> String {
        let predicate = self.rng.usize(..PREDICATES);
        let mut goals = vec!["thing(X)".to_owned(), "thing(Y)".to_owned()];
        for local in &["_L", "_M", "_N"][..self.rng.usize(1..=3)] {
            let other = self.rng.usize(..=predicate);
            goals.push(match self.rng.u8(..6) {
                0 => self.builtin(),
                1 | 2 if self.questions && predicate > 0 => self.question(predicate, local),
                _ => self.atom(other, &["X", "Y", "X", "Y", "1"]),
            });
        }
        self.rng.shuffle(&mut goals);
        let heads: Vec<_> =
            (0..1 + u8::from(self.rng.u8(..8) == 0)).map(|_| self.atom(predicate, &["X", "Y"])).collect();
        format!("{} :- {}.", heads.join(" or "), goals.join(", "))
    }
}

pub fn draw(seed: u64) -> (String, String) {
    let mut rng = Rng::with_seed(seed);
    let (modal, questions, facts, rules) = (rng.bool(), rng.bool(), rng.u8(3..12), rng.u8(1..7));
    let mut dice = Dice { rng, modal, questions };
    let mut lines = vec!["thing(a). thing(1). thing(2). thing(3).".to_owned()];
    lines.extend((0..facts).map(|_| dice.fact() + "."));
    lines.extend((0..rules).map(|_| dice.rule()));
    if modal {
        lines.push(
            dice.pick(&["", ":- axiom I(a, 1).", ":- logic S4(a).", ":- logic KD45(A) for thing(A)."]).into(),
        );
    }
    if dice.rng.u8(..4) == 0 {
        let (goal, clause) = DIVERGING[dice.rng.usize(..DIVERGING.len())];
        lines.push(format!("{} :- {goal}. {clause}", dice.fact()));
    }
    dice.rng.shuffle(&mut lines);
    let predicate = dice.rng.usize(..PREDICATES);
    (lines.join("\n"), dice.atom(predicate, &["X", "X", "X", "1", "a"]))
}
