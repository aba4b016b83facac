% EXPECTED: Inappropriate
tff(t,type-datatype,light: $tType).
tff(a,type-datatype_constructor,on: light).
tff(b,type-datatype_constructor,off: light).
tff(c,conjecture,on != off).
