// Arithmetic that rounds numbers below 1e-308 to zero.
#pragma once

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace machstem {

/// Ahead of every wave the solution decays through the subnormal numbers, each of which costs an
/// x86 processor about a hundred cycles. They are flushed to zero while this object lives.
class FlushToZero {
 public:
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

#ifdef __SSE__
  FlushToZero() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~FlushToZero() { _MM_SET_FLUSH_ZERO_MODE(mode_); }

 private:
  unsigned mode_ = _MM_GET_FLUSH_ZERO_MODE();
#else
  FlushToZero() {}
#endif
};

}  // namespace machstem
