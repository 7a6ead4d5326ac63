"""`mapf serve`: a master control for VDA 5050 robots, as a client of `Fleet`.

`master.py` has the loop. The fleet alone decides who may go where, and a `Driver` turns that into
one robot's orders. Only `broker.py` and `web.py` have sockets, so tests can replay any messages.
"""
