// cc quickstart.c $(pkg-config --cflags --libs srscale)
#include <srscale/srscale.h>
#include <stdio.h>

int main(void) {
  double r[] = {1e-3, 0, 5, 1e3};  // One R of order 2, column by column.
  double c[1], f[1], kappa[1];
  srscale_status status[1];
  const srscale_d_scaling d = {.c = c, .f = f, .status = status};
  const srscale_options options = {.method = SRSCALE_METHOD_OPTIMAL};

  // After the handle come the rows and columns, then each batch with its leading dimension and
  // stride, and last the count and the options.
  srscale_handle cpu;
  const int failed = srscale_create_cpu(&cpu, 0) ||
                     srscale_d_scale_rows(cpu, 2, 2, r, 2, 4, &d, 1, &options) ||
                     srscale_d_condition(cpu, 2, 2, r, 2, 4, kappa, NULL, 1, NULL);
  if (failed) {
    fprintf(stderr, "%s\n", srscale_last_error());
  } else {
    printf("%s, condition number %g\n", srscale_status_name(status[0]), kappa[0]);
  }
  srscale_destroy(cpu);
  return failed;
}
