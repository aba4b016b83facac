% EXPECTED: Theorem
tff(a,axiom,p).
tff(b,axiom,p = q).
tff(c,conjecture,q).
