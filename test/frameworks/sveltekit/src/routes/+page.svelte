<script>
  import { page } from '$app/state';
</script>

<h1>Hello, {page.url.searchParams.get('user')}</h1>
