/* The pattern of STAMP's intruder: a hot queue that feeds a shared map. An operation is three
 * transactions. It takes a packet from the one stream; files it under its flow in a table of sorted
 * chains, from which a flow that is whole goes to a second queue; and takes a flow from that, if
 * there is one, to inspect it in private.
 *
 * A flow's packets lie near each other in the stream, so the table holds about `size` flows. */
#include "harness/workload.h"

#define MAX_FLOWS (1 << 16)
#define PACKETS_PER_FLOW 4
#define FLOWS_PER_CHAIN 16
#define INSPECTION_CYCLES 400

struct OWN_LINES flow {
    struct flow *next;
    unsigned long number, packets, payload;
};

static struct OWN_LINES {
    unsigned long next;
} stream;

static struct OWN_LINES {
    struct flow *first[MAX_FLOWS / FLOWS_PER_CHAIN];
} chains;

static struct OWN_LINES {
    struct flow *first, *last;
} decoded;

/* The stream goes round `size` flows, in another order each time, until they are whole. */
static unsigned long flow_of(unsigned long packet)
{
    unsigned long round = packet / options.size, batch = round / PACKETS_PER_FLOW;
    return batch * options.size + (packet + rvtm_scramble(round) % options.size) % options.size;
}

static unsigned long payload_of(unsigned long packet)
{
    return rvtm_scramble(packet);
}

/* What a flow adds to the checksum: its payloads, each weighted by the flow. */
static unsigned long weight_of(unsigned long flow, unsigned long payload)
{
    return (2 * flow + 1) * payload;
}

static unsigned long chain_count(void)
{
    return (options.size + FLOWS_PER_CHAIN - 1) / FLOWS_PER_CHAIN;
}

static NAMED unsigned long capture(void)
{
    enum sync sync = enter();
    unsigned long packet = LOGGED(stream.next)++;
    leave(sync);
    return packet;
}

static void pass_on(struct flow *flow)
{
    LOGGED(flow->next) = NULL;
    if (decoded.last)
        LOGGED(decoded.last->next) = flow;
    else
        LOGGED(decoded.first) = flow;
    LOGGED(decoded.last) = flow;
}

static NAMED void reassemble(struct pool *pool, unsigned long packet)
{
    unsigned long number = flow_of(packet), payload = payload_of(packet);
    struct flow **link = &chains.first[rvtm_scramble(number) % chain_count()];
    pool_reserve(pool, 1);
    enum sync sync = enter();
    while (*link && (*link)->number < number)
        link = &(*link)->next;
    struct flow *flow = *link;
    if (!flow || flow->number != number) {
        flow = pool_take(pool);
        LOGGED(*flow) = (struct flow){.next = *link, .number = number};
        LOGGED(*link) = flow;
    }
    LOGGED(flow->payload) += payload;
    if (++LOGGED(flow->packets) == PACKETS_PER_FLOW) {
        LOGGED(*link) = flow->next;
        pass_on(flow);
    }
    leave(sync);
}

static NAMED struct flow *take_decoded(void)
{
    enum sync sync = enter();
    struct flow *flow = decoded.first;
    if (flow && !(LOGGED(decoded.first) = flow->next))
        LOGGED(decoded.last) = NULL;
    leave(sync);
    return flow;
}

static void set_up(struct worker *worker)
{
    (void)worker;
    pools_set_up(sizeof(struct flow), 2 * options.size);
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    (void)number, (void)random;
    reassemble(&worker->pool, capture());
    struct flow *flow = take_decoded();
    if (!flow)
        return;
    if (flow->packets != PACKETS_PER_FLOW)
        fail("flow %lu was passed on with %lu packets", flow->number, flow->packets);
    compute(INSPECTION_CYCLES);
    worker->tally += weight_of(flow->number, flow->payload);
    pool_give(&worker->pool, flow);
}

static void verify(unsigned long tally)
{
    if (decoded.first || stream.next != options.operations)
        fail("a packet or a flow was left in its queue");
    unsigned long unfinished = 0, expected = 0;
    for (unsigned long i = 0; i < chain_count(); i++) {
        for (const struct flow *flow = chains.first[i]; flow; flow = flow->next, unfinished++) {
            if (flow->next && flow->next->number <= flow->number)
                fail("chain %lu is out of order", i);
            tally += weight_of(flow->number, flow->payload);
        }
    }
    for (unsigned long packet = 0; packet < options.operations; packet++)
        expected += weight_of(flow_of(packet), payload_of(packet));
    if (tally != expected)
        fail("the flows do not hold the packets that were sent");
    print("hotqueue: %lu packets, %lu flows unfinished, checksum %lx: verified\n",
          options.operations, unfinished, tally);
}

const struct workload workload = {
    .name = "hotqueue",
    .about = "Packets from one queue, put together in a shared map, as in STAMP's intruder",
    .size = {"flows that are under way at a time", 1, MAX_FLOWS, 256},
    .default_operations = 20000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
