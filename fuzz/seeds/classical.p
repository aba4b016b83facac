/* include('Axioms/none.ax', [one]). */
cnf(1, negated_conjecture, ~ p(X, 'a \'b') | f(X) = "c", file('a.p', [x(1.5e3)]), []).
fof(2, hypothesis, ($distinct(a, 3, "d") ~| q) ~& p(a, a)).
