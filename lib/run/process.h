/* Settings that belong to a whole process, and so to a tool and not to the library. */
#ifndef QL_RUN_PROCESS_H
#define QL_RUN_PROCESS_H

void ql_prepare_process(void);

#endif
