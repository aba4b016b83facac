% EXPECTED: InputError
tff(a,axiom,p = q).
tff(c,conjecture,p).
