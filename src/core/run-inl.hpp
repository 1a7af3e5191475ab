// The functions that every back end defines. Each includes this list inside its own namespace,
// after core/tasks.hpp and its Context, so there is no include guard.

template <class T>
void run(const Context& context, const core::GramTask<T>& task);
template <class T>
void run(const Context& context, const core::FormTask<T>& task);
template <class T>
void run(const Context& context, const core::ApplyTask<T>& task);
template <class T>
void run(const Context& context, const core::ScaleTask<T>& task);
template <class T>
void run(const Context& context, const core::OptimiseTask<T>& task);
template <class T>
void run(const Context& context, const core::ConditionTask<T>& task);
template <class T>
void run(const Context& context, const core::BlockConditionTask<T>& task);
template <class T>
void run(const Context& context, const core::SrTask<T>& task);
template <class T>
void run(const Context& context, const core::SkewCholeskyTask<T>& task);
template <class T>
void run(const Context& context, const core::SymplecticityTask<T>& task);
template <class T>
void run(const Context& context, const core::ResidualTask<T>& task);
template <class T>
void run(const Context& context, const core::FindEntryTask<T>& task);
template <class T>
void run(const Context& context, const core::FindLargestTask<T>& task);
void run(const Context& context, const core::CountStatusTask& task);
