//! Dynamic programming: recursion that computes, and is exponential without tables.

use fastrand::Rng;

use crate::Workload;

pub struct Tabled {
    pub name: &'static str,
    /// The program does not have it.
    pub directive: &'static str,
    pub build: fn(usize) -> Workload,
    /// For the tests and for the benchmark.
    pub sizes: [usize; 2],
}

pub const ALL: [Tabled; 3] = [
    Tabled { name: "Fibonacci", directive: ":- table fib/2.\n", build: fibonacci, sizes: [60, 80] },
    Tabled {
        name: "common subsequence",
        directive: ":- table lcs/3.\n",
        build: subsequence,
        sizes: [30, 100],
    },
    Tabled { name: "cheapest path", directive: ":- table cost/2.\n", build: cheapest, sizes: [40, 2000] },
];

fn workload(program: String, query: String, value: u64) -> Workload {
    Workload { program, query, answers: vec![format!("X = {value}")] }
}

fn fibonacci(n: usize) -> Workload {
    let program = "fib(0, 0). fib(1, 1).
        fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, G), fib(B, H), F is G + H.\n";
    let value = (0..n).fold((0, 1), |(this, next), _| (next, this + next)).0;
    workload(program.into(), format!("fib({n}, X)"), value)
}

fn subsequence(length: usize) -> Workload {
    let program = "lcs([], _, 0). lcs([_|_], [], 0).
        lcs([A|As], [A|Bs], N) :- lcs(As, Bs, M), N is M + 1.
        lcs([A|As], [B|Bs], N) :- A \\= B, lcs(As, [B|Bs], L), lcs([A|As], Bs, M), N is max(L, M).\n";
    let mut random = Rng::with_seed(1);
    let [left, right] =
        [(); 2].map(|()| (0..length).map(|_| random.char('a'..='d').to_string()).collect::<Vec<_>>());
    let mut longest = vec![vec![0; length + 1]; length + 1];
    for (i, j) in (0..length).flat_map(|i| (0..length).map(move |j| (i, j))) {
        longest[i + 1][j + 1] =
            if left[i] == right[j] { longest[i][j] + 1 } else { longest[i][j + 1].max(longest[i + 1][j]) };
    }
    workload(
        program.into(),
        format!("lcs([{}], [{}], X)", left.join(","), right.join(",")),
        longest[length][length],
    )
}

/// Over a graph with cycles, so the costs need a ceiling.
fn cheapest(nodes: usize) -> Workload {
    let mut program = "cost(0, 0).
        cost(To, C) :- cost(From, B), road(From, To, W), C is B + W, C < 200.
        cheapest(To, X) :- aggregate_all(min(C), cost(To, C), X).\n"
        .to_owned();
    let mut random = Rng::with_seed(1);
    let roads: Vec<_> = (0..4 * nodes).map(|at| (at / 4, random.usize(..nodes), random.u64(1..10))).collect();
    program.extend(roads.iter().map(|(from, to, weight)| format!("road({from}, {to}, {weight}).\n")));
    let mut costs = vec![200; nodes];
    costs[0] = 0;
    for &(from, to, weight) in roads.iter().cycle().take(200 * roads.len()) {
        costs[to] = costs[to].min(costs[from] + weight);
    }
    let farthest = (0..nodes).filter(|&node| costs[node] < 200).max_by_key(|&node| costs[node]).unwrap_or(0);
    workload(program, format!("cheapest({farthest}, X)"), costs[farthest])
}
