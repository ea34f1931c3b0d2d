/* 400 kHz I2C buses, an SPI device and a GPIO chip, preloaded under the unchanged smbus2 and gpiod.
 *
 * It answers their ioctls in the kernel's place, and passes none of them on. It is in C so that it
 * adds no Python, and only a few pages, to the process that is measured. devices.py is its other
 * half, and sets these:
 *
 *   BENCH_FOLDER  holds a file for each bus, of 16 registers for each address
 *   BENCH_LOG     gets a `struct record` for each transfer and each level put on a line
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/gpio.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

enum { FIRST_BUS = 9000, BUSES = 64, ADDRESSES = 128, REGISTERS = 16, LINES = 32, FILES = 1024 };
enum { BIT_NS = 2500, SECOND_NS = 1000000000 };
enum { WRITE, READ, LEVEL };

struct record {
    int64_t time_ns; /* of the stop bit, or of the edge */
    uint8_t kind, bus, address, command, length, data[11];
};

static struct bus {
    pthread_mutex_t lock;
    uint8_t (*registers)[REGISTERS];
    int timer;
} buses[BUSES];

/* By descriptor. A line's address is its offset. */
static struct file {
    uint8_t bus, address, active_low;
} files[FILES];

static int log_fd;

__attribute__((constructor)) static void open_log(void)
{
    log_fd = openat(AT_FDCWD, getenv("BENCH_LOG"), O_WRONLY | O_APPEND | O_CLOEXEC);
}

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * SECOND_NS + now.tv_nsec;
}

static void note(const struct record *record)
{
    if (syscall(SYS_write, log_fd, record, sizeof *record) != sizeof *record)
        abort();
}

static int fail(int code)
{
    errno = code;
    return -1;
}

/* I2C */

static int open_bus(int number, int flags)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/i2c-%d", getenv("BENCH_FOLDER"), number);
    int fd = openat(AT_FDCWD, path, flags);
    if (fd < 0)
        return fd;
    if (fd >= FILES)
        abort();
    files[fd].bus = number;

    struct bus *bus = &buses[number];
    pthread_mutex_lock(&bus->lock);
    if (!bus->registers) {
        int access = PROT_READ | PROT_WRITE;
        bus->registers = mmap(NULL, ADDRESSES * REGISTERS, access, MAP_PRIVATE, fd, 0);
        bus->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    }
    pthread_mutex_unlock(&bus->lock);
    return fd;
}

/* A timerfd has none of the 50 µs of slack that a sleep has, and nor has an adapter's interrupt. */
static void wait_until(int timer, int64_t time_ns)
{
    struct itimerspec when = {.it_value = {time_ns / SECOND_NS, time_ns % SECOND_NS}};
    uint64_t expiries;
    timerfd_settime(timer, TFD_TIMER_ABSTIME, &when, NULL);
    while (read(timer, &expiries, sizeof expiries) < 0 && errno == EINTR)
        ;
}

static int transfer(const struct file *file, const struct i2c_smbus_ioctl_data *call)
{
    int reading = call->read_write == I2C_SMBUS_READ;
    struct record record = {0, reading ? READ : WRITE, file->bus, file->address, call->command};
    uint8_t *data = (uint8_t *)call->data;
    if (call->size == I2C_SMBUS_BYTE_DATA)
        record.length = 1;
    else if (call->size == I2C_SMBUS_WORD_DATA)
        record.length = 2;
    else if (call->size == I2C_SMBUS_I2C_BLOCK_DATA)
        record.length = *data++;
    else if (call->size != I2C_SMBUS_BYTE || reading)
        return fail(EOPNOTSUPP);
    if (record.length > sizeof record.data)
        return fail(EOPNOTSUPP);

    struct bus *bus = &buses[file->bus];
    pthread_mutex_lock(&bus->lock);
    /* A start, nine clocks a byte, and a stop. A read has a second start and address. */
    record.time_ns = now_ns() + BIT_NS * (2 + 9 * (2 + record.length) + 10 * reading);
    for (int n = 0; n < record.length; n++) {
        /* This also drops the CAT9532's auto-increment flag. */
        uint8_t *held = &bus->registers[file->address][(call->command + n) % REGISTERS];
        if (reading)
            data[n] = *held;
        record.data[n] = *held = data[n];
    }
    note(&record);
    wait_until(bus->timer, record.time_ns);
    pthread_mutex_unlock(&bus->lock);
    return 0;
}

/* SPI. It takes a message of any length. */

static struct {
    int fd, timer;
    uint32_t speed_hz;
} spi = {-1};

static int open_spi(int flags)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/spidev", getenv("BENCH_FOLDER"));
    spi.timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    return spi.fd = openat(AT_FDCWD, path, flags);
}

static ssize_t send_spi(size_t length)
{
    struct record record = {now_ns() + (int64_t)length * 8 * SECOND_NS / spi.speed_hz, WRITE};
    note(&record);
    wait_until(spi.timer, record.time_ns);
    return length;
}

/* GPIO. Inputs rest high, and have no edges. */

static int drive(const struct file *line, int active)
{
    int high = active != line->active_low;
    note(&(struct record){now_ns(), LEVEL, 0, line->address, 0, 1, {high}});
    return 0;
}

static int request_line(struct gpio_v2_line_request *request)
{
    const struct gpio_v2_line_config *config = &request->config;
    if (request->num_lines != 1)
        return fail(EINVAL);
    request->fd = eventfd(0, EFD_CLOEXEC);
    if (request->fd < 0 || request->fd >= FILES)
        abort();
    struct file *line = &files[request->fd];
    line->address = request->offsets[0];
    line->active_low = !!(config->flags & GPIO_V2_LINE_FLAG_ACTIVE_LOW);
    for (unsigned n = 0; n < config->num_attrs; n++)
        if (config->attrs[n].attr.id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES)
            drive(line, config->attrs[n].attr.values & 1);
    return 0;
}

/* What stands in for the C library's functions. */

ssize_t write(int fd, const void *data, size_t length)
{
    return fd == spi.fd ? send_spi(length) : syscall(SYS_write, fd, data, length);
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    struct file *file = &files[(unsigned)fd % FILES];
    struct gpio_v2_line_values *values = argument;

    switch ((unsigned)request) {
    case I2C_FUNCS:
        *(uint32_t *)argument = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
        return 0;
    case I2C_SLAVE:
        file->address = (uintptr_t)argument % ADDRESSES;
        return 0;
    case I2C_SMBUS:
        return transfer(file, argument);
    case SPI_IOC_WR_MODE:
        return 0;
    case SPI_IOC_WR_MAX_SPEED_HZ:
        spi.speed_hz = *(uint32_t *)argument;
        return 0;
    case GPIO_GET_CHIPINFO_IOCTL:
        *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip", "bench", LINES};
        return 0;
    case GPIO_V2_GET_LINEINFO_IOCTL:
        ((struct gpio_v2_line_info *)argument)->flags = GPIO_V2_LINE_FLAG_INPUT;
        return 0;
    case GPIO_V2_GET_LINE_IOCTL:
        return request_line(argument);
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
        values->bits = !file->active_low;
        return 0;
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        return drive(file, values->bits & 1);
    default:
        return syscall(SYS_ioctl, fd, request, argument);
    }
}

/* Bus numbers start far above a real machine's, so that a failed preload reaches no real bus. */
int open64(const char *path, int flags, ...)
{
    static const char prefix[] = "/dev/i2c-";
    if (!strncmp(path, prefix, sizeof prefix - 1)) {
        int number = atoi(path + sizeof prefix - 1) - FIRST_BUS;
        return number >= 0 && number < BUSES ? open_bus(number, flags) : fail(ENOENT);
    }
    if (!strcmp(path, "/dev/spidev9000.0"))
        return open_spi(flags);
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = va_arg(arguments, mode_t);
    va_end(arguments);
    return openat64(AT_FDCWD, path, flags, mode);
}

/* The GPIO chip is /dev/null, and this is how gpiod asks whether that is a GPIO chip. */
char *realpath(const char *path, char *buffer)
{
    int is_chip = !strcmp(path, "/sys/dev/char/1:3/subsystem");
    char *found = is_chip ? strdup("/sys/bus/gpio") : canonicalize_file_name(path);
    if (!found || !buffer)
        return found;
    snprintf(buffer, PATH_MAX, "%s", found);
    free(found);
    return buffer;
}
