tpi(1, set_logic, modal([cumulative, rigid, local], [(a, s4), (b, d)])).
qmf(one, axiom, #box(a) : ! [X, Y] : (p(X) & X = Y => #dia(b) : p(f(Y)))).
qmf(goal, conjecture, ? [X] : (~ p(X) | #dia(b) : p(c)) <=> $true).
