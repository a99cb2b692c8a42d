************************************************************************
file with basedata            : none
initial value random generator: 0
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  5
horizon                       :  7
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        4        0        4
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  requests
------------------------------------------------------------------------
  1      1     0
  2      1     3       2    0    1
                       0    0    0
  3      1     2       3    3
                       4    2
  4      1     1       1
                      12
  5      1     0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    4    4    0    4    4    4    3
   15   15   15   10   15   15   14
************************************************************************
