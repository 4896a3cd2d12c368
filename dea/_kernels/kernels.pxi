# Every kernel, in dependency order. avx2.pyx and portable.pyx compile this
# same text against the two halves of lanes.h.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport monotonic
from libc.math cimport INFINITY, fabs, log, pow, sqrt
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memmove, memset

import numpy as np

ctypedef Py_ssize_t Index
ctypedef int32_t Gene

include "lanes.pxi"
include "random.pxi"
include "meter.pxi"
include "modes.pxi"
include "batch.pxi"
include "population.pxi"
include "ranker.pxi"
include "network_ranker.pxi"
include "bucket_ranker.pxi"
include "variation.pxi"
include "decoder.pxi"
include "vector_decoder.pxi"
include "heap_decoder.pxi"
include "fitting.pxi"
include "heap_fitting.pxi"
include "improver.pxi"
include "walk.pxi"
include "stations.pxi"
include "packing.pxi"
include "network.pxi"
include "ledger.pxi"
include "timetable.pxi"
include "serial_decoder.pxi"
include "relaxation.pxi"
include "project_moves.pxi"
include "project_walk.pxi"
include "by_task.pxi"
include "clones.pxi"
include "history.pxi"
include "engine.pxi"
