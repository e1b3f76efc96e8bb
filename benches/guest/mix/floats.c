/* Floating point: bodies under gravity in double precision, with a division and a square root for
 * each pair, and a matrix product in single precision. */
#include "mix.h"

#define ROUNDS 1485
#define BODIES 32
#define ORDER 16
#define TIME_STEP 0.001
#define SOFTENING 0.01

static struct body {
    double place[3], speed[3], mass;
} bodies[BODIES];

static float weights[ORDER][ORDER], samples[ORDER][ORDER], product[ORDER][ORDER];

static double fraction(unsigned long seed)
{
    return (double)(rvtm_scramble(seed) % 1000 + 1) / 1000;
}

static void attract(struct body *a, struct body *b)
{
    double apart[3], squared = SOFTENING;
    for (int axis = 0; axis < 3; axis++) {
        apart[axis] = b->place[axis] - a->place[axis];
        squared += apart[axis] * apart[axis];
    }
    double pull = TIME_STEP / (squared * __builtin_sqrt(squared));
    for (int axis = 0; axis < 3; axis++) {
        a->speed[axis] += apart[axis] * b->mass * pull;
        b->speed[axis] -= apart[axis] * a->mass * pull;
    }
}

static void move_bodies(void)
{
    for (int i = 0; i < BODIES; i++) {
        for (int j = i + 1; j < BODIES; j++)
            attract(&bodies[i], &bodies[j]);
        for (int axis = 0; axis < 3; axis++)
            bodies[i].place[axis] += bodies[i].speed[axis] * TIME_STEP;
    }
}

static float multiply(void)
{
    float trace = 0;
    for (int row = 0; row < ORDER; row++) {
        for (int column = 0; column < ORDER; column++) {
            float sum = product[row][column] / 2;
            for (int k = 0; k < ORDER; k++)
                sum += weights[row][k] * samples[k][column];
            product[row][column] = sum;
        }
        trace += product[row][row];
    }
    return trace;
}

unsigned long run_floats(void)
{
    unsigned long seed = 0;
    for (int i = 0; i < BODIES; i++) {
        bodies[i].mass = fraction(seed++);
        for (int axis = 0; axis < 3; axis++)
            bodies[i].place[axis] = fraction(seed++);
    }
    for (int i = 0; i < ORDER * ORDER; i++)
        weights[i / ORDER][i % ORDER] = (float)fraction(seed++);

    unsigned long checksum = 0;
    for (int round = 0; round < ROUNDS; round++) {
        move_bodies();
        for (int i = 0; i < ORDER; i++)
            samples[round % ORDER][i] = (float)bodies[i].place[0];
        union {
            double number;
            unsigned long bits;
        } result = {multiply() + bodies[round % BODIES].speed[1]};
        checksum = rvtm_scramble(checksum + result.bits);
    }
    return checksum;
}
