# The values of error_code in every response and result. error_msg names the cause.

uint16 NONE=0
uint16 INVALID_REQUEST=1
uint16 UNKNOWN_NAME=2
uint16 OVER_LIMIT=3
uint16 NO_MAP=4
uint16 TF_ERROR=5
uint16 NO_PLAN=6
uint16 BUSY=7
uint16 CANCELLED=8
uint16 INTERNAL_ERROR=9
