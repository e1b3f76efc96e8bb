// Names and values that only C++ has, for a debugger to find. It need not run.
namespace bank {

enum class Kind { Savings, Current };

struct Entity {
    int id;
};

struct Account : Entity {
    static int opened;
    long balance;
    Kind kind;
    void deposit(long amount);
};

int Account::opened = 2;
Account savings{{7}, 100, Kind::Current};

void Account::deposit(long amount)
{
    balance += amount; /* in deposit */
}

template <typename Number> __attribute__((noinline)) Number larger(Number a, Number b)
{
    return a < b ? b : a;
}

} // namespace bank

long &balance = bank::savings.balance;

int main(int count, char **)
{
    bank::savings.deposit(bank::larger<long>(count, 2));
    return bank::larger<int>(count, balance);
}
