% Multi-agent pathfinding over states, for fleets and sites.
% An agent moves through states, and each state occupies a vertex. Otherwise this is reach.lp.
%
% A: agent    S, R: states    U, V: vertices    X: resource    T: time    D: delay
%
% Input   on(S,V)          S occupies V
%         holds(S,X)       and X besides: another cell, a zone, or the gap to a close vertex
%         step(A,S,R)      waiting, a turn, a move or a step of a pause leads A from S to R
%         can(A,S,T)       A may be in S at time T; no obstacle is there
%         barred(U,V,T)    an obstacle goes from V to U after time T
%         home(A,S)        S is on a goal of A, with no waypoint left
%         last(A,S,T)      a path may end here
%         start(A,S)  deadline(A,T)  motion(parallel) or motion(pebble)
%         for sum of costs:  max_delay(D)  and  due(A,T), the earliest time that A can arrive
% Output  at(A,S,T)

#defined on/2. #defined step/3. #defined can/3. #defined barred/3. #defined home/2.
#defined last/3. #defined holds/2. #defined max_delay/1. #defined due/2.

% An agent may wait where that is a step; and until its deadline, step where it meets no obstacle.
onward(A,S,S,T) :- can(A,S,T), step(A,S,S), can(A,S,T+1).
onward(A,S,R,T) :- can(A,S,T), step(A,S,R), can(A,R,T+1), deadline(A,D), T < D,
                   on(S,U), on(R,V), not barred(U,V,T).

% It sets out from its start, and until the end every position leads to another. An agent may
% hold spare positions: any path through them is collision-free.
{ at(A,S,T) } :- can(A,S,T).
:- start(A,S), not at(A,S,0).
:- at(A,S,T), not last(A,S,T), not at(A,R,T+1) : onward(A,S,R,T).

% No two agents share a vertex.
place(V,T) :- can(_,S,T), on(S,V).
:- place(V,T), 2 { at(A,S,T) : on(S,V), can(A,S,T) }.

% Parallel motion: no edge is crossed both ways at once.
moves(A,U,V,T) :- at(A,S,T), onward(A,S,R,T), at(A,R,T+1), on(S,U), on(R,V), U != V.
crossed(U,V,T) :- moves(_,U,V,T).
:- motion(parallel), crossed(U,V,T), crossed(V,U,T), U < V.

% Pebble motion: an agent enters only a vertex that was empty.
taken(V,T) :- motion(pebble), at(_,S,T), on(S,V).
:- crossed(_,V,T), taken(V,T).

% Nor do two hold one resource: at a time, or under pebble motion within a step.
touches(A,X,T) :- at(A,S,T), holds(S,X).
touches(A,X,T+1) :- at(A,S,T), holds(S,X), motion(pebble).
:- touches(_,X,T), 2 { touches(A,X,T) }.

% Sum of costs: an agent pays for each step until its last move.
late(A,T) :- due(A,D), at(A,S,T), not home(A,S), T >= D.
late(A,T) :- due(A,D), moves(A,_,_,T), T >= D.
late(A,T-1) :- due(A,D), late(A,T), T > D.
:- max_delay(D), #count { A,T : late(A,T) } > D.

#show at/3.
