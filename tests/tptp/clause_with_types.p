% EXPECTED: Unsatisfiable
tcf(a,axiom,p(X)).
tcf(b,negated_conjecture-derived(from([a, 1])),~ p(`A),inference(step,[status(thm)],[a]),[]).
