% shifts.fzn and shifts.ozn are this model after `minizinc -c -G linear` of MiniZinc 2.6.4.
include "alldifferent.mzn";
array[1..3] of var {0, 1, 3, 4}: crew;
array[0..1, 1..2] of var bool: on;
var set of 2..3: days;
constraint alldifferent(crew) /\ crew[3] = 1;
constraint on[0, 1] /\ (on[0, 2] xor on[1, 1]);
constraint on[1, 2] -> abs(crew[1] - crew[2]) >= 2;
constraint card(days) <= sum(j in 1..2)(on[1, j]);
solve maximize 2 * crew[1] + crew[2] + 2 * sum(on) + card(days);
