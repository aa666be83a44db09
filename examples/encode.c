/* encode_c WIDTH HEIGHT < in.yuv > out.hevc */
#include <stdio.h>
#include <stdlib.h>
#include <wavetile/wavetile.h>

/* Writes the packets that are ready. */
static wavetile_status drain(wavetile_encoder* encoder) {
  wavetile_packet packet;
  wavetile_status status;
  while ((status = wavetile_encoder_receive(encoder, &packet)) == WAVETILE_OK) {
    fwrite(packet.data, 1, packet.size, stdout);
  }
  return status;
}

static wavetile_status encode(wavetile_encoder* encoder, uint8_t* frame, ptrdiff_t width, ptrdiff_t luma) {
  wavetile_picture picture = {{frame, frame + luma, frame + luma * 5 / 4}, {width, width / 2, width / 2}, 0};
  for (; fread(frame, luma * 3 / 2, 1, stdin) == 1; ++picture.pts) {
    if (wavetile_encoder_send(encoder, &picture) != WAVETILE_OK) return WAVETILE_ERROR;
    if (drain(encoder) == WAVETILE_ERROR) return WAVETILE_ERROR;
  }
  return wavetile_encoder_flush(encoder) == WAVETILE_OK ? drain(encoder) : WAVETILE_ERROR;
}

int main(int argc, char** argv) {
  if (argc != 3) {
    fputs("usage: encode_c WIDTH HEIGHT < in.yuv > out.hevc\n", stderr);
    return 1;
  }
  wavetile_options* options = wavetile_options_new();
  wavetile_options_set(options, "SourceWidth", argv[1]);
  wavetile_options_set(options, "SourceHeight", argv[2]);
  wavetile_options_set(options, "Preset", "fast");
  wavetile_encoder* encoder = wavetile_encoder_open(options);
  if (!encoder) fprintf(stderr, "%s\n", wavetile_options_error(options));
  wavetile_options_free(options);
  if (!encoder) return 1;

  const ptrdiff_t width = atoi(argv[1]);
  const ptrdiff_t luma = width * atoi(argv[2]);
  uint8_t* frame = malloc(luma * 3 / 2);
  const int done = frame && encode(encoder, frame, width, luma) == WAVETILE_END;
  if (!done) fprintf(stderr, "%s\n", frame ? wavetile_encoder_error(encoder) : "out of memory");
  free(frame);
  wavetile_encoder_close(encoder);
  return done && fflush(stdout) == 0 && !ferror(stdout) ? 0 : 1;
}
