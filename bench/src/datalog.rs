//! Recursive rules over random binary relations. The answers come from bit matrices.

use fastrand::Rng;

use crate::Workload;

pub struct Recursion {
    pub name: &'static str,
    pub rules: &'static str,
    /// At full size, how many values there are, and each given relation with its number of rows.
    values: usize,
    given: &'static [(&'static str, usize)],
    /// One application of the rules, from the given relations and `r`.
    step: fn(&[Matrix], &Matrix) -> Matrix,
}

fn closure(given: &[Matrix], r: &Matrix) -> Matrix {
    given[0].then(r).or(&given[0])
}

pub const ALL: [Recursion; 6] = [
    Recursion {
        name: "left",
        rules: "r(X,Y) :- e(X,Y). r(X,Y) :- r(X,Z), e(Z,Y).",
        values: 1000,
        given: &[("e", 5000)],
        step: closure,
    },
    Recursion {
        name: "right",
        rules: "r(X,Y) :- e(X,Y). r(X,Y) :- e(X,Z), r(Z,Y).",
        values: 1000,
        given: &[("e", 5000)],
        step: closure,
    },
    Recursion {
        name: "double",
        rules: "r(X,Y) :- e(X,Y). r(X,Y) :- r(X,Z), r(Z,Y).",
        values: 250,
        given: &[("e", 1200)],
        step: closure,
    },
    Recursion {
        name: "generation",
        rules: "r(X,Y) :- s(X,Y). r(X,Y) :- e(X,A), r(A,B), e(Y,B).",
        values: 800,
        given: &[("e", 2400), ("s", 800)],
        step: |given, r| given[0].then(r).then(&given[0].reversed()).or(&given[1]),
    },
    Recursion {
        name: "triangles",
        rules: "r(X,Y) :- e(X,Y), e(Y,Z), e(Z,X).",
        values: 10_000,
        given: &[("e", 100_000)],
        step: |given, _| given[0].then(&given[0]).reversed().and(&given[0]),
    },
    Recursion {
        name: "points_to",
        rules: "r(V,O) :- addr(V,O). r(V,O) :- copy(V,W), r(W,O). r(V,O) :- load(V,P), r(P,Q), r(Q,O). \
                r(Q,O) :- store(P,W), r(P,Q), r(W,O).",
        values: 900,
        given: &[("addr", 300), ("copy", 600), ("load", 150), ("store", 150)],
        step: |given, r| {
            given[1].clone().or(&given[2].then(r)).or(&r.reversed().then(&given[3])).then(r).or(&given[0])
        },
    },
];

impl Recursion {
    /// With a `fraction` of the values and rows.
    pub fn workload(&self, fraction: usize) -> Workload {
        let (mut random, values) = (Rng::with_seed(1), self.values / fraction);
        let (mut program, mut given) = (format!("{}\n", self.rules), Vec::new());
        for (name, rows) in self.given {
            let pairs: Vec<_> =
                (0..rows / fraction).map(|_| [(); 2].map(|()| random.usize(..values))).collect();
            program.extend(pairs.iter().map(|[from, to]| format!("{name}({from},{to}).\n")));
            given.push(Matrix::of(values, pairs));
        }
        let (mut earlier, mut r) = (None, Matrix::of(values, []));
        while earlier.as_ref() != Some(&r) {
            let next = (self.step)(&given, &r);
            earlier = Some(std::mem::replace(&mut r, next));
        }
        let answers = r.pairs().map(|[x, y]| format!("X = {x}, Y = {y}")).collect();
        Workload { program, query: "r(X, Y)".into(), answers }
    }
}

#[derive(Clone, PartialEq)]
struct Matrix(Vec<Vec<u64>>);

impl Matrix {
    fn of(size: usize, pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut rows = vec![vec![0; size.div_ceil(64)]; size];
        pairs.into_iter().for_each(|[from, to]| rows[from][to / 64] |= 1 << (to % 64));
        Self(rows)
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.0.iter().enumerate().flat_map(|(from, row)| {
            let words = row.iter().enumerate().filter(|(_, word)| **word != 0);
            words.flat_map(move |(at, word)| {
                (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| [from, 64 * at + bit])
            })
        })
    }

    fn reversed(&self) -> Self {
        Self::of(self.0.len(), self.pairs().map(|[from, to]| [to, from]))
    }

    fn then(&self, other: &Self) -> Self {
        let mut product = Self::of(self.0.len(), []);
        for [from, middle] in self.pairs() {
            product.0[from].iter_mut().zip(&other.0[middle]).for_each(|(word, more)| *word |= more);
        }
        product
    }

    fn merge(mut self, other: &Self, merge: fn(u64, u64) -> u64) -> Self {
        let words = self.0.iter_mut().flatten().zip(other.0.iter().flatten());
        words.for_each(|(word, &other)| *word = merge(*word, other));
        self
    }

    fn or(self, other: &Self) -> Self {
        self.merge(other, |left, right| left | right)
    }

    fn and(self, other: &Self) -> Self {
        self.merge(other, |left, right| left & right)
    }
}
