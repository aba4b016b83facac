//! The standard library's predicates, and what each modal module does and does not prove.

use crate::support::answers;

/// Each case is a query and its answers in sorted order, with ` ; ` between them.
#[track_caller]
pub fn check(program: &str, cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        let found = answers(program, query);
        assert_eq!(if found.is_empty() { "no".into() } else { found.join(" ; ") }, *expected, "{query}");
    }
}

#[test]
fn lists() {
    check(
        ":- use lists.",
        &[
            ("member(X, [a, b, a])", "X = a ; X = b"),
            ("box[a] box[b] member(X, [a])", "X = a"),
            ("nonmember(c, [a, b])", "yes"),
            ("nonmember(a, [b, a])", "no"),
            ("append(X, Y, [a])", "X = [], Y = [a] ; X = [a], Y = []"),
            ("select(X, [a, b], R)", "X = a, R = [b] ; X = b, R = [a]"),
            ("last([a, b, c], X)", "X = c"),
            ("same_length([a, b], L)", "L = [_1, _2]"),
            ("subset([b, b], [a, b]), is_set([a, b])", "yes"),
            ("subset([c], [a, b]) ; is_set([a, b, a])", "no"),
            ("delete([a, b, a], a, L)", "L = [b]"),
            ("length([a, b, c], N)", "N = 3"),
            ("length(L, 2)", "L = [_1, _2]"),
            ("length(L, -1)", "no"),
            ("nth0(I, [a, b, a], a)", "I = 0 ; I = 2"),
            ("nth1(2, L, x)", "L = [_1, x|_2]"),
            ("reverse([a, b, c], L)", "L = [c, b, a]"),
            ("reverse(L, [a, b, c])", "L = [c, b, a]"),
            ("permutation(L, [a, b])", "L = [a, b] ; L = [b, a]"),
            ("sum_list([1, 2, 3], S), max_list([1, 3, 2], H), min_list([2, 1, 3], L)", "S = 6, H = 3, L = 1"),
            ("sort_integers([3, -1, 2, 3, 0], L)", "L = [-1, 0, 2, 3, 3]"),
        ],
    );
}

#[test]
fn integers() {
    check(
        ":- use integers.",
        &[
            ("between(1, 3, N)", "N = 1 ; N = 2 ; N = 3"),
            ("between(3, 1, N)", "no"),
            ("numlist(2, 4, L), numlist(1, 0, E)", "L = [2, 3, 4], E = []"),
            ("succ(3, N), succ(M, 3)", "N = 4, M = 2"),
            ("succ(M, 0)", "no"),
            ("plus(1, 2, Z), plus(1, Y, 5), plus(X, 2, 0)", "Z = 3, Y = 4, X = -2"),
        ],
    );
}

#[test]
fn long_lists() {
    let query =
        "numlist(1, 100000, _L), reverse(_L, _R), sort_integers(_R, _L), length(_R, N), sum_list(_R, S)";
    check(":- use lists, integers.", &[(query, "N = 100000, S = 5000050000")]);
}

#[test]
fn pairs() {
    check(
        ":- use pairs.",
        &[
            ("pairs_keys_values(P, [a, b], [1, 2])", "P = [a - 1, b - 2]"),
            ("pairs_keys([a-1], K), pairs_values([a-1], V)", "K = [a], V = [1]"),
            ("get_value(K, [a-1, b-2, a-3], V)", "K = a, V = 1 ; K = b, V = 2"),
            (
                "put_value(b, [a-1, b-2], 5, P), put_value(c, [a-1], 5, Q)",
                "P = [a - 1, b - 5], Q = [a - 1, c - 5]",
            ),
            ("delete_key(a, [a-1, b-2, a-3], P)", "P = [b - 2]"),
            ("sort_by_key([2-z, 1-y, 2-a, 0-x, 2-m], P)", "P = [0 - x, 1 - y, 2 - z, 2 - a, 2 - m]"),
        ],
    );
}

#[test]
fn graphs() {
    let program =
        ":- use graphs(road, route). road(a, b). road(b, c). road(c, a). road(a, c). box[map] road(x, y).";
    check(
        program,
        &[
            ("route(b, Y)", "Y = a ; Y = b ; Y = c"),
            ("route(a, c, P)", "P = [a, b, c] ; P = [a, c]"),
            ("route(a, c, [b], P)", "P = [a, c]"),
            ("box[map] route(X, Y)", "X = x, Y = y"),
        ],
    );
}

#[test]
fn a_programs_own_definition_leaves_the_library_working() {
    check(
        ":- use lists. select(ann, staff, 1).",
        &[
            ("select(X, Y, Z)", "X = ann, Y = staff, Z = 1"),
            ("permutation([a, b], L)", "L = [a, b] ; L = [b, a]"),
        ],
    );
}

#[test]
fn knowledge_and_belief() {
    let induction = "p and box[c] (p -> box[a] p and box[b] p) -> box[c] p";
    check(
        ":- use knowledge(c, [a, b]).",
        &[
            ("box[a] p -> p", "yes"),
            ("not box[a] p -> box[a] not box[a] p", "yes"),
            ("box[c] p -> box[a] box[b] box[a] p", "yes"),
            ("box[a] p and box[b] p -> box[a] box[b] p", "no"),
            (induction, "no"),
        ],
    );
    check(
        ":- use belief(c, [a, b]).",
        &[
            ("box[a] p -> box[a] box[a] p and diamond[a] p", "yes"),
            ("box[c] p -> box[b] box[a] p", "yes"),
            ("box[c] p -> p", "no"),
        ],
    );
}

#[test]
fn says_and_speaks_for() {
    check(
        ":- use says([a, b]), speaks_for(key, [a]).",
        &[
            ("box[a] p -> box[b] box[a] p", "yes"),
            ("box[key] p -> box[a] p", "yes"),
            ("box[a] p -> box[key] p", "no"),
            ("box[a] false -> box[b] p", "no"),
            ("box[a] box[a] p -> box[a] p", "no"),
            ("p -> box[a] p", "no"),
        ],
    );
}

#[test]
fn time_and_obligation() {
    check(
        ":- use time(next, always), obligation(ought).",
        &[
            ("box[always] p -> p and box[next] box[next] p and diamond[next] p", "yes"),
            ("diamond[next] diamond[next] p -> diamond[always] p", "yes"),
            ("diamond[next] p -> box[next] p", "no"),
            ("p and box[always] (p -> box[next] p) -> box[always] p", "no"),
            ("box[ought] p -> diamond[ought] p", "yes"),
            ("box[ought] p -> p", "no"),
        ],
    );
}

#[test]
fn roles() {
    check(
        ":- use transitive([in]), inverse(in, has).",
        &[
            ("diamond[in] diamond[in] p -> diamond[in] p", "yes"),
            ("diamond[has] diamond[has] p -> diamond[has] p", "yes"),
            ("p -> box[in] diamond[has] p and box[has] diamond[in] p", "yes"),
            ("p -> box[in] diamond[in] p", "no"),
        ],
    );
}
