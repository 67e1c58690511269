/* One call of the kernel, on arrays that arm_instructions.py has written to
 * files.
 *
 * The arguments are a job, a build's number, a count of points, and the files.
 * The first file is the result and the second the points. The rest are as
 * module.c passes them on.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

static void stop_on(const char *error) {
  if (!error)
    return;
  puts(error);
  exit(1);
}

static Span read_file(const char *name) {
  FILE *file = fopen(name, "rb");
  if (!file || fseek(file, 0, SEEK_END))
    stop_on("a file does not open");
  const size_t bytes = ftell(file);
  void *data = aligned_alloc(CACHE_LINE, (bytes / CACHE_LINE + 1) * CACHE_LINE);
  rewind(file);
  if (!data || fread(data, 1, bytes, file) != bytes)
    stop_on("a file cannot be read");
  fclose(file);
  return (Span){data, bytes};
}

int main(int argc, char **argv) {
  static Span spans[1 + MAX_PATCH_OPERANDS];
  static Patch patch;
  static Tables tables;
  static Products products;
  const Build *build = &BUILDS[atoi(argv[2])];
  const int count = atoi(argv[3]), files = argc - 4;
  for (int k = 0; k < files; k++)
    spans[k] = read_file(argv[4 + k]);
  if (!strcmp(argv[1], "series")) {
    stop_on(read_patch(&patch, spans + 1, files - 1, spans[0], 0));
    return !build->sum_patch(&patch, 0, count);
  }
  stop_on(read_tables(&tables, spans[3], spans + 4, files - 4));
  stop_on(read_products(&products, spans[2], &tables));
  const double *x = spans[1].data;
  if (!strcmp(argv[1], "values"))
    return evaluate_points(build, &tables, &products, x, (void *)spans->data,
                           count) != count;
  for (int i = 0; i < count; i++)
    build->in_double_double(&tables, &products, digits_of(x[i]));
  return 0;
}
