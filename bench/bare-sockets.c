/* The least that a paced stream costs: sockets with the same offloads as ours, and nothing else.
 *
 *   bare-sockets send PORT SECONDS DATAGRAMS-A-SECOND DATAGRAMS-A-BURST
 *   bare-sockets receive PORT SECONDS
 *
 * Each prints how many datagrams it has sent or received. Both keep to loopback.
 */
#include <netinet/in.h>
#include <netinet/udp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define DATAGRAM 1328
#define SECOND 1000000000LL

static char bytes[65536];

static long long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * SECOND + time.tv_nsec;
}

static long send_until(int fd, struct sockaddr *to, long long end, long rate, long burst) {
  setsockopt(fd, SOL_UDP, UDP_SEGMENT, &(int){DATAGRAM}, sizeof(int));
  long sent = 0;
  for (long long start = now(), due; (due = start + sent * SECOND / rate) < end; sent += burst) {
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){due / SECOND, due % SECOND},
                    NULL);
    if (sendto(fd, bytes, burst * DATAGRAM, 0, to, sizeof(struct sockaddr_in)) < 0) return 0;
  }
  return sent;
}

static long receive_until(int fd, struct sockaddr *on, long long end) {
  int room = 128 << 20;
  if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room) != 0)
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof room);
  setsockopt(fd, SOL_UDP, UDP_GRO, &(int){1}, sizeof(int));
  setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 1}, sizeof(struct timeval));
  if (bind(fd, on, sizeof(struct sockaddr_in)) != 0) return 0;

  long received = 0;
  for (ssize_t size; now() < end;)
    if ((size = recv(fd, bytes, sizeof bytes, 0)) > 0) received += size / DATAGRAM;
  return received;
}

int main(int count, char **words) {
  int sending = count == 6 && strcmp(words[1], "send") == 0;
  if (!sending && count != 4) return 2;

  struct sockaddr_in address = {.sin_family = AF_INET,
                                .sin_port = htons(atoi(words[2])),
                                .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  struct sockaddr *where = (struct sockaddr *)&address;
  int fd = socket(AF_INET, SOCK_DGRAM, 0);
  long long end = now() + atof(words[3]) * SECOND;
  printf("%ld\n", sending ? send_until(fd, where, end, atol(words[4]), atol(words[5]))
                          : receive_until(fd, where, end));
  return 0;
}
