tff(l, logic, $epistemic_modal == [$domains == [$constant, s == $varying], $designation == $rigid,
    $terms == [$local, c == $global],
    $modalities == [$modal_system_S5, {$knows(#a)} == [$modal_axiom_K, $modal_axiom_4]]]).
tff(s, type, s: $tType).
tff(c, type, c: s).
tff(p, type, p: (s * $i) > $o).
tff(one, axiom-local, ! [X: s] : (X != c <~> {$canKnow(#a)} @ (p(X, d)))).
tff(goal, conjecture-global, [.] <.> ? [X: s, Y] : (p(X, Y) <= [#2] $false)).
