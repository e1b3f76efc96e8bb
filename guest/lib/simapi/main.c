/* The main of a program that defines mainX instead. The linker takes it only if there is no other. */

void mainX(int argc, const char **argv, const char **envp);

/* Declared here, since the runtime must compile where there is no C library. */
extern struct file *stdout;
void setlinebuf(struct file *stream);

int main(int argc, char **argv, char **envp)
{
    /* Keeps printf's lines in order with those that Sim_Print writes from transactions. */
    setlinebuf(stdout);
    mainX(argc, (const char **)argv, (const char **)envp);
    return 0;
}
