/* Makes the link of a program with no main fail for that reason.
 *
 * The linker would take main.c, and complain only of mainX, which few users have heard of. Instead
 * it then takes this, and complains of a symbol whose name completes its sentence. */

#ifdef __clang__
#define MISSING "main (or mainX)"
#else
#define MISSING "\"main' or `mainX\""
#endif

void missing(void) __asm__(MISSING);

void mainX(void)
{
    missing();
}
