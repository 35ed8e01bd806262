// encoders LIBRARY FILE: deflates the file at level 6, a MiB at a time and with its CRC, as the worker does.
// Prints the processor seconds and the size.
#include <libdeflate.h>
#include <zlib-ng.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

int main(int, char** arguments) {
  constexpr size_t kChunkBytes = 1 << 20;
  std::stringstream content;
  content << std::ifstream(arguments[2], std::ios::binary).rdbuf();
  const std::string input = content.str();
  const bool is_libdeflate = std::string(arguments[1]) == "libdeflate";
  std::vector<uint8_t> output(2 * kChunkBytes);
  libdeflate_compressor* compressor = libdeflate_alloc_compressor(6);
  zng_stream stream = {};
  if (!compressor || zng_deflateInit2(&stream, 6, Z_DEFLATED, 15 + 16, 8, Z_DEFAULT_STRATEGY) != Z_OK) return 1;

  size_t size = 0;
  const std::clock_t start = std::clock();
  for (size_t at = 0; at < input.size(); at += kChunkBytes) {
    const size_t length = std::min(kChunkBytes, input.size() - at);
    if (is_libdeflate) {
      size += libdeflate_gzip_compress(compressor, input.data() + at, length, output.data(), output.size());
      continue;
    }
    zng_deflateReset(&stream);
    stream.next_in = reinterpret_cast<const uint8_t*>(input.data() + at);
    stream.avail_in = length;
    stream.next_out = output.data();
    stream.avail_out = output.size();
    if (zng_deflate(&stream, Z_FINISH) != Z_STREAM_END) return 1;
    size += stream.total_out;
  }
  std::printf("%f %zu\n", double(std::clock() - start) / CLOCKS_PER_SEC, size);
}
