// The C++ library: exceptions, streams, threads, condition variables, futures and libm.
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <future>
#include <iomanip>
#include <iostream>
#include <map>
#include <mutex>
#include <queue>
#include <sstream>
#include <thread>

struct Noisy {
    const char *name;
    ~Noisy() { std::cout << name << " destroyed\n"; }
};

static Noisy global{"global"};

static double checked_root(double x)
{
    if (x < 0)
        throw std::domain_error("no root of " + std::to_string(x));
    return std::sqrt(x) + std::tgamma(x / 7 + 1) * std::atan2(x, 3);
}

int main()
{
    std::mutex mutex;
    std::condition_variable changed;
    std::queue<int> jobs;
    std::map<int, std::string> results;
    bool closed = false;

    auto serve = [&] {
        for (;;) {
            std::unique_lock<std::mutex> lock(mutex);
            changed.wait(lock, [&] { return closed || !jobs.empty(); });
            if (jobs.empty())
                return;
            int job = jobs.front();
            jobs.pop();
            lock.unlock();
            std::ostringstream text;
            try {
                text << std::setprecision(17) << checked_root(job);
            } catch (const std::exception &error) {
                text << error.what();
            }
            lock.lock();
            results[job] = text.str();
        }
    };
    std::thread servers[] = {std::thread(serve), std::thread(serve), std::thread(serve)};

    for (int job; std::cin >> job; changed.notify_one()) {
        std::lock_guard<std::mutex> lock(mutex);
        jobs.push(job);
    }
    {
        std::lock_guard<std::mutex> lock(mutex);
        closed = true;
    }
    changed.notify_all();
    for (auto &server : servers)
        server.join();
    for (const auto &[job, text] : results)
        std::cout << std::setw(4) << job << ": " << text << '\n';

    std::promise<void> never;
    auto status = never.get_future().wait_for(std::chrono::milliseconds(1));
    std::cout << std::boolalpha << (status == std::future_status::timeout) << '\n';
    try {
        Noisy local{"local"};
        std::async(std::launch::async, checked_root, -1.0).get();
    } catch (const std::domain_error &error) {
        std::cout << "from another thread: " << error.what() << std::endl;
    }
    return 3;
}
