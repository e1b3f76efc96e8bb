/* Brings in the C library, and nothing else. */
int main(void)
{
    return 0;
}
