// Times CXSparse on one matrix: cxsparse-driver MATRIX ROUNDS OPERATION...
// MATRIX is binary: rows and columns, the column starts and the row indices as int32, then the values as doubles.
// Each operation prints a line with its fastest time in seconds, the sum of its result's entries, and its mean time.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/cs.h>
#include <time.h>

// A round takes LEAST_SECONDS, and goes on up to MOST_SECONDS until it has had RUNS runs.
static const double LEAST_SECONDS = 0.02, MOST_SECONDS = 0.1;
static const int RUNS = 8;
// No further round starts after this long.
static const double ENOUGH_SECONDS = 1;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void require(int condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "error: %s\n", what);
  exit(1);
}

static void read_items(FILE *file, void *items, size_t size, size_t count) {
  require(fread(items, size, count, file) == count, "the matrix file is cut short");
}

static cs_di *read_matrix(const char *path) {
  FILE *file = fopen(path, "rb");
  require(file != NULL, "cannot open the matrix file");
  int sizes[2];
  read_items(file, sizes, sizeof(int), 2);
  cs_di *a = cs_di_spalloc(sizes[0], sizes[1], 1, 1, 0);
  read_items(file, a->p, sizeof(int), a->n + 1);
  require(cs_di_sprealloc(a, a->p[a->n]), "out of memory");
  read_items(file, a->i, sizeof(int), a->p[a->n]);
  read_items(file, a->x, sizeof(double), a->p[a->n]);
  fclose(file);
  return a;
}

static double sum(const double *values, int count) {
  double total = 0;
  for (int at = 0; at < count; at++) total += values[at];
  return total;
}

// Each operation stops the clock before it sums and frees its result.
typedef struct {
  double seconds, sum;
} Run;

static Run finish_product(double start, cs_di *product) {
  double seconds = now() - start;
  require(product != NULL, "the product failed");
  Run run = {seconds, sum(product->x, product->p[product->n])};
  cs_di_spfree(product);
  return run;
}

static Run run_once(const char *operation, const cs_di *a, const double *ones, double *y) {
  double start = now();
  if (strcmp(operation, "product") == 0) return finish_product(start, cs_di_multiply(a, a));
  if (strcmp(operation, "gram") == 0) {
    cs_di *transposed = cs_di_transpose(a, 1);
    Run run = finish_product(start, cs_di_multiply(transposed, a));
    cs_di_spfree(transposed);
    return run;
  }
  if (strcmp(operation, "spmv") == 0) {
    memset(y, 0, a->m * sizeof(double));
    cs_di_gaxpy(a, ones, y);
  } else {
    require(strcmp(operation, "cholesky") == 0, "there is no such operation");
    memcpy(y, ones, a->m * sizeof(double));
    require(cs_di_cholsol(1, a, y), "the matrix is not positive definite");
  }
  double seconds = now() - start;
  return (Run){seconds, sum(y, a->m)};
}

static void measure(const char *operation, int rounds, const cs_di *a, const double *ones, double *y) {
  Run best = {1e300, 0};
  double total = 0;
  int count = 0;
  for (int round = 0; round < rounds && total < ENOUGH_SECONDS; round++) {
    double spent = 0;
    for (int runs = 0; spent < (runs < RUNS ? MOST_SECONDS : LEAST_SECONDS); runs++, count++) {
      Run run = run_once(operation, a, ones, y);
      if (run.seconds < best.seconds) best = run;
      spent += run.seconds;
    }
    total += spent;
  }
  printf("%.9g %.17g %.9g\n", best.seconds, best.sum, total / count);
}

int main(int count, char **arguments) {
  require(count > 3, "usage: cxsparse-driver MATRIX ROUNDS OPERATION...");
  cs_di *a = read_matrix(arguments[1]);
  double *ones = malloc((a->m + a->n) * sizeof(double));
  double *y = malloc(a->m * sizeof(double));
  for (int at = 0; at < a->m + a->n; at++) ones[at] = 1;
  for (int at = 3; at < count; at++) measure(arguments[at], atoi(arguments[2]), a, ones, y);
  return 0;
}
