"""The lock that must be held during every deferred import.

A few libraries, such as Matplotlib, are slow to import, so only the functions that use them import
them. Those functions may run in dask's worker threads, and a thread must not use a package that
another thread is still importing. Every other library is imported at the top of a module.
"""

import threading

IMPORT_LOCK = threading.RLock()
