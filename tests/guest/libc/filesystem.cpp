// std::filesystem in the current directory, which it leaves as it found it.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <iostream>

namespace fs = std::filesystem;

int main()
{
    const fs::path start = fs::current_path();
    int start_descriptor = open(".", O_RDONLY);
    fs::create_directories("tree/branch");
    fs::current_path("tree/branch");
    std::cout << fs::current_path().lexically_relative(start) << '\n';

    std::ofstream("leaf") << "green and growing";
    fs::copy_file("leaf", "../copy");
    fs::resize_file("leaf", 5);
    std::cout << fs::canonical("../copy").lexically_relative(start) << '\n';

    std::cout << fchdir(start_descriptor) << (fs::current_path() == start) << '\n';
    for (const char *name : {"tree/copy", "tree/branch/leaf"})
        std::cout << std::ifstream(name).rdbuf() << '\n';
    std::cout << fs::remove_all("tree") << '\n';

    umask(027);
    std::cout << umask(0) << '\n';
}
