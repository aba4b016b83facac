% EXPECTED: Theorem
tff(s,logic,$modal == [$domains == $constant, $designation == [$rigid, p == $rigid], $terms == $local, $modalities == $modal_system_K]).
tff(p,type,p: $o).
tff(c,conjecture,p => [.] p).
