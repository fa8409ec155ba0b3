/* Tells whether the linker took the assembly kernels or their twins. */
#include <stddef.h>

#include "fifb.h"
#include "fifb_twins.h"

#if (FIFB_ASSEMBLY || FIFB_ASSEMBLY_V7M || FIFB_ASSEMBLY_V6M) && defined(__GNUC__)
/* fifb_macros.h puts it in every assembly kernel. A weak reference takes nothing out of a static
 * library, so its address is NULL unless a kernel was linked for its own sake. */
extern const uint8_t fifb_assembly_marker __attribute__((weak));
#define ASSEMBLY_IS_LINKED (&fifb_assembly_marker != NULL)
#else
#define ASSEMBLY_IS_LINKED 0
#endif

int32_t fifb_uses_assembly(void) { return ASSEMBLY_IS_LINKED; }
