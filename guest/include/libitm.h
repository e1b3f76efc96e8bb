/* The calls of the ITM ABI that a program built with -fgnu-tm may make itself. docs/porting.md is the
 * manual. */
#ifndef RVTM_LIBITM_H
#define RVTM_LIBITM_H

/* Callable in any transaction. Without -fgnu-tm, GCC ignores the attribute. */
#define ITM_PURE __attribute__((__transaction_pure__))

#define _ITM_VERSION_NO 90
#define _ITM_noTransactionId 1

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { outsideTransaction, inRetryableTransaction, inIrrevocableTransaction } _ITM_howExecuting;
typedef enum { modeSerialIrrevocable } _ITM_transactionState;
typedef __UINT64_TYPE__ _ITM_transactionId_t;
typedef void (*_ITM_userCommitFunction)(void *);
typedef void (*_ITM_userUndoFunction)(void *);

ITM_PURE _ITM_howExecuting _ITM_inTransaction(void);

/* The same throughout an outermost block, and never again. */
ITM_PURE _ITM_transactionId_t _ITM_getTransactionId(void);

/* Returns in an irrevocable transaction, after a restart if need be. */
ITM_PURE void _ITM_changeTransactionMode(_ITM_transactionState state);

/* Has function(argument) run after the outermost block commits, oldest first. */
ITM_PURE void _ITM_addUserCommitAction(_ITM_userCommitFunction function, _ITM_transactionId_t unused,
                                       void *argument);

/* Has it run if this block or one around it is cancelled, newest first. Nothing else can abort them
 * from here on, since the transaction turns irrevocable. */
ITM_PURE void _ITM_addUserUndoAction(_ITM_userUndoFunction function, void *argument);

/* Saves these bytes, so that a rollback or a cancel undoes a store that GCC does not instrument. */
ITM_PURE void _ITM_LB(const void *address, __SIZE_TYPE__ size);

/* Does nothing. */
ITM_PURE void _ITM_dropReferences(void *address, __SIZE_TYPE__ size);

ITM_PURE int _ITM_versionCompatible(int version);
ITM_PURE const char *_ITM_libraryVersion(void);

#ifdef __cplusplus
}
#endif

#endif
