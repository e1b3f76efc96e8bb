/* Global variables of every kind, for a debugger to print. It need not run. */
#include <stdbool.h>
#include <stdint.h>

enum colour { RED, GREEN = 5, BLUE = -3 };
enum rights { READ = 1, WRITE = 2, RUN = 4 };

struct node {
    long key;
    struct node *next;
};

struct fields {
    unsigned low : 3;
    int negative : 7;
    unsigned long wide : 40;
    bool flag : 1;
    enum rights rights : 3;
};

typedef struct {
    char tag;
    union {
        int whole;
        unsigned char bytes[4];
    };
    struct {
        short x, y;
    } point;
} shape;

struct account {
    long balance;
} __attribute__((aligned(64))) accounts[8] = {{10}, {20}, {30}, {40}};

int counter = -7;
unsigned long large = 0xfedcba9876543210;
uint8_t byte = 200;
signed char small = -5;
char letter = 'a';
bool truth = true;
__int128 huge = (__int128)1 << 100;
float third = 1.0f / 3;
double tenth = 0.1, vast = 1e300, tiny = -2.5e-7;
long double extended = 1.5;
double _Complex wave = 1.5 + 2i;
enum colour colours[] = {RED, BLUE, 77};
enum rights rights[] = {READ | RUN, WRITE, 9, 0};
struct node last = {2, 0}, first = {1, &last};
struct fields fields = {5, -9, 0x123456789a, true, WRITE};
shape shapes[2] = {{'s', {0x01020304}, {1, -2}}};
int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
long counts[300] = {1, 2, [40] = 7};
short ramp[40] = {9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 1};
#define FIVE(...) __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__
short alternating[] = {FIVE(FIVE(FIVE(0, 1)))};
char name[32] = "tab\there\33[2J\377";
char exact[3] = "abc";
const char *message = "say \"hi\"\n";
const char *const words[] = {"one", 0};
void *anything = &counts[2];
int (*row)[3] = &grid[1];
volatile _Atomic int shared = 3;
static int hidden __attribute__((used)) = 11;

int twice(int number)
{
    static int calls = 4;
    return 2 * number + calls++;
}

int (*action)(int) = twice;

int main(void)
{
    return 0;
}
