/* Exercises /dev/i2c-1 with a 24C02 on it, and prints each result or errno. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define SHOW(name, call) do { long r = (call); printf("%s %ld\n", name, r < 0 ? -errno : r); } while (0)

int main(void) {
    int fd = open("/dev/i2c-1", O_RDWR), other = open("/dev/i2c-1", O_RDWR);
    unsigned char data[4] = {0}, pointer = 8;
    unsigned long functions = 0;
    struct i2c_msg messages[43] = {{0x50, 0, 1, &pointer}, {0x50, I2C_M_RD, 3, data}};
    struct i2c_rdwr_ioctl_data two = {messages, 2}, too_many = {messages, 43};
    struct i2c_smbus_ioctl_data no_data = {I2C_SMBUS_READ, 0, I2C_SMBUS_BYTE_DATA, NULL};
    struct i2c_smbus_ioctl_data bad_size = {I2C_SMBUS_READ, 0, 9, NULL};

    ioctl(fd, I2C_FUNCS, &functions);
    SHOW("functions", !(~functions & (I2C_FUNC_I2C | I2C_FUNC_10BIT_ADDR | I2C_FUNC_NOSTART
        | I2C_FUNC_PROTOCOL_MANGLING | I2C_FUNC_SMBUS_EMUL | I2C_FUNC_SMBUS_READ_BLOCK_DATA
        | I2C_FUNC_SMBUS_BLOCK_PROC_CALL)));
    SHOW("select", ioctl(fd, I2C_SLAVE, 0x50));
    SHOW("eight-bit", ioctl(other, I2C_SLAVE, 0xA0));
    SHOW("write", write(fd, "\x08" "abc", 4));
    usleep(20000);
    SHOW("rdwr", ioctl(fd, I2C_RDWR, &two));
    printf("data %s\n", data);
    SHOW("read", read(fd, data, 1));
    printf("byte %d\n", data[0]);
    SHOW("unselected", write(other, "x", 1));
    SHOW("too-many", ioctl(fd, I2C_RDWR, &too_many));
    SHOW("null", ioctl(fd, I2C_RDWR, NULL));
    SHOW("no-data", ioctl(fd, I2C_SMBUS, &no_data));
    SHOW("bad-size", ioctl(fd, I2C_SMBUS, &bad_size));
    SHOW("unknown", ioctl(fd, 0x0799, 0));
    SHOW("settings", ioctl(fd, I2C_RETRIES, 2) | ioctl(fd, I2C_TIMEOUT, 10));
    SHOW("ten-bit", ioctl(other, I2C_TENBIT, 1) | ioctl(other, I2C_SLAVE_FORCE, 0x13A));
    SHOW("ten-bit-write", write(other, "x", 1));
    return 0;
}
