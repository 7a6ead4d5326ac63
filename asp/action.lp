% Multi-agent pathfinding as an action theory, after section 3.2 of Husar et al. (AAMAS 2022).
% The grounder explores every position that moves can lead to, which makes this the slow baseline.
%
% A: agent    U, V: vertices    H: heading    T: time    D: delay
%
% Input   exit(U,H,V)      leaving U with heading H leads to V; a grid has four headings
%         start(A,V)  goal(A,V)  horizon(T)
%         can(A,V,T)       with the fact `preprocessed`: the only positions allowed
%         motion(parallel) or motion(pebble);  at_goal(stay) or at_goal(vanish)
%         for sum of costs:  max_delay(D)  and  due(A,T), the earliest time that A can arrive
% Output  at(A,V,T)

#defined exit/3. #defined can/3. #defined preprocessed/0. #defined max_delay/1. #defined due/2.

tick(1..T) :- horizon(T).
heading(H) :- exit(_,H,_).

% Actions: in each tick an agent makes at most one move, and only where there is an exit.
{ go(A,H,T) : heading(H) } <= 1 :- start(A,_), tick(T).
:- go(A,H,T), at(A,U,T-1), not exit(U,H,_).

% Effects and inertia.
at(A,V,0) :- start(A,V).
at(A,V,T) :- at(A,U,T-1), go(A,H,T), exit(U,H,V).
at(A,V,T) :- at(A,V,T-1), tick(T), not go(A,_,T), not exits_at(A,V).

% An agent that vanishes does nothing once it has arrived.
exits_at(A,V) :- goal(A,V), at_goal(vanish).
gone(A,T) :- exits_at(A,V), at(A,V,T).
gone(A,T) :- gone(A,T-1), tick(T).
:- gone(A,T-1), go(A,_,T).

% Goal condition.
:- goal(A,V), horizon(T), not at(A,V,T), not gone(A,T).

% Possible locations.
:- preprocessed, at(A,V,T), not can(A,V,T).

% No shared vertex, no swap, and under pebble motion no entering a vertex just left.
:- exit(_,_,V), tick(T), #count { A : at(A,V,T) } >= 2.
crossed(U,V,T) :- at(A,U,T-1), go(A,H,T), exit(U,H,V).
:- crossed(U,V,T), crossed(V,U,T), U < V.
:- motion(pebble), crossed(_,V,T), at(_,V,T-1).

% Sum of costs: an agent pays for each step until its last move.
late(A,T) :- due(A,D), go(A,_,T), T > D.
late(A,T-1) :- due(A,D), late(A,T), T > D+1.
:- max_delay(D), #count { A,T : late(A,T) } > D.

#show at/3.
